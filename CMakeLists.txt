cmake_minimum_required(VERSION 3.18...3.31)
project(wilks LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # each module is a single translation unit

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

set(default_targets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
   AND CMAKE_SIZEOF_VOID_P EQUAL 8
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  # A build for this machine needs only its best instruction set, beside the one that keeps the
  # wheel portable. A wheel for other machines sets WILKS_SIMD_TARGETS to "all".
  set(all_targets baseline avx2 avx512)
  set(best avx2)
  if(NOT CMAKE_CROSSCOMPILING AND EXISTS /proc/cpuinfo)
    file(STRINGS /proc/cpuinfo has_avx512 REGEX "^flags.* avx512dq .*avx512vl" LIMIT_COUNT 1)
    if(has_avx512)
      set(best avx512)
    endif()
  endif()
  list(APPEND default_targets ${best})
else()
  set(all_targets baseline)
endif()
set(WILKS_SIMD_TARGETS "${default_targets}" CACHE STRING "Instruction sets to build the core for")
if(WILKS_SIMD_TARGETS STREQUAL "all")
  set(WILKS_SIMD_TARGETS ${all_targets})
endif()
message(STATUS "wilks: compiling the core for ${WILKS_SIMD_TARGETS}, which takes a minute or so")
option(WILKS_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(MSVC)
  set(common_flags /bigobj)
  set(avx2_flags /arch:AVX2)
  set(avx512_flags /arch:AVX512)
else()
  # -fopenmp-simd only honours `omp simd` loops: it links no OpenMP runtime.
  set(common_flags -Wall -Wextra -fopenmp-simd -fno-math-errno -fno-trapping-math)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC reports these falsely inside its own AVX-512 headers.
    list(APPEND common_flags -Wno-maybe-uninitialized -Wno-uninitialized)
  endif()
  set(avx2_flags -mavx2 -mfma -mpopcnt)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
endif()

pybind11_add_module(_cpu cpp/bindings/cpu.cpp)
install(TARGETS _cpu DESTINATION wilks/_backends)

# One whole module per instruction set, so that no inline function is shared between two of them.
foreach(simd IN LISTS WILKS_SIMD_TARGETS)
  set(module _core_${simd})
  pybind11_add_module(${module}
    cpp/bindings/module.cpp cpp/bindings/samples.cpp cpp/bindings/solver.cpp
    cpp/bindings/designs.cpp cpp/bindings/profile.cpp
    cpp/bindings/quantiles.cpp cpp/bindings/paired.cpp cpp/bindings/mean_vector.cpp)
  set_target_properties(${module} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_include_directories(${module} PRIVATE cpp/include)
  target_compile_definitions(${module} PRIVATE WILKS_MODULE=${module} EIGEN_MPL2_ONLY)
  target_compile_options(${module} PRIVATE ${common_flags} ${${simd}_flags})
  target_link_libraries(${module} PRIVATE Eigen3::Eigen Threads::Threads)
  if(WILKS_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    target_compile_options(${module} PRIVATE ${sanitizers} -O1 -g1 -UNDEBUG)
    target_link_options(${module} PRIVATE ${sanitizers})
  endif()
  install(TARGETS ${module} DESTINATION wilks/_backends)
endforeach()
