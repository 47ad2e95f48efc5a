// Which instruction sets this processor and operating system can run. Plain Python API: it is
// imported before any core, and compiles in a moment.
#include <Python.h>

#if defined(_M_X64)
#include <intrin.h>
#endif

namespace {

struct Support {
  bool avx2 = false, avx512 = false;
};

Support detect() {
  Support support;
#if defined(_M_X64)
  int basic[4], extended[4];
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  const auto has = [](int word, int bit) {
    return ((static_cast<unsigned>(word) >> bit) & 1) != 0;
  };
  const unsigned long long saved = has(basic[2], 27) ? _xgetbv(0) : 0;
  support.avx2 = (saved & 0x6) == 0x6 && has(basic[2], 12) && has(extended[1], 5);
  support.avx512 = support.avx2 && (saved & 0xe0) == 0xe0 && has(extended[1], 16) &&
                   has(extended[1], 17) && has(extended[1], 30) && has(extended[1], 31);
#elif defined(__x86_64__)
  support.avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  support.avx512 = support.avx2 && __builtin_cpu_supports("avx512f") &&
                   __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#endif
  return support;
}

PyObject* supported(PyObject*, PyObject*) {
  const Support support = detect();
  if (support.avx512) return Py_BuildValue("[sss]", "baseline", "avx2", "avx512");
  if (support.avx2) return Py_BuildValue("[ss]", "baseline", "avx2");
  return Py_BuildValue("[s]", "baseline");
}

PyMethodDef methods[] = {{"supported", supported, METH_NOARGS, nullptr}, {}};
PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__cpu() { return PyModuleDef_Init(&definition); }
