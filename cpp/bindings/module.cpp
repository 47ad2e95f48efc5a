#include <chrono>

#include "bindings.hpp"
#include "wilks/instruction_sets.hpp"

namespace wilks::bindings {
namespace {

// Lets Ctrl-C through, taking the GIL at most twenty times a second.
void check_signals() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point last = Clock::now();
  if (Clock::now() - last < std::chrono::milliseconds(50)) return;
  py::gil_scoped_acquire acquire;
  last = Clock::now();
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  py::module_::import("wilks._support.parallel").attr("stop_if_abandoned")();
}

void translate(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const ConvergenceError& error) {
    py::set_error(py::module_::import("wilks._support.errors").attr("ConvergenceError"),
                  error.what());
  }
}

}  // namespace
}  // namespace wilks::bindings

PYBIND11_MODULE(_core, module) {
  using namespace wilks::bindings;
  wilks::interrupt_hook = check_signals;
  py::register_local_exception_translator(translate);
  module.def("instruction_sets", wilks::instruction_sets);
  module.def("use_instruction_set", wilks::use_instruction_set);
  bind_samples(module);
  bind_designs(module);
  bind_profile(module);
  bind_solver(module);
  bind_quantiles(module);
  bind_paired(module);
  bind_mean_vector(module);
}
