cmake_minimum_required(VERSION 3.18...3.31)
project(wilks LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # it would mix the instruction sets

if(CMAKE_CROSSCOMPILING AND MINGW) # the target's interpreter cannot run here
  find_package(Python REQUIRED COMPONENTS Development.Module)
else()
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
endif()
find_package(pybind11 CONFIG REQUIRED)
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

set(default_targets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$"
   AND CMAKE_SIZEOF_VOID_P EQUAL 8
   AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  list(APPEND default_targets avx2 avx512)
endif()
set(WILKS_SIMD_TARGETS "${default_targets}" CACHE STRING "Instruction sets for the hot loops")
set(targets baseline ${WILKS_SIMD_TARGETS})
list(REMOVE_DUPLICATES targets)
message(STATUS "wilks: compiling the core for ${targets}, which takes under a minute")
option(WILKS_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(MSVC)
  set(common_flags /bigobj /permissive- /utf-8 /Zc:__cplusplus)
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
  if(MINGW)
    # GCC does not align Windows' stack for AVX, and its own libraries are not on users' machines.
    list(APPEND common_flags -Wa,-muse-unaligned-vector-move)
    add_link_options(-static)
  endif()
endif()

if(WILKS_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  list(APPEND common_flags ${sanitizers} -O1 -g1 -UNDEBUG)
  add_link_options(${sanitizers})
endif()
add_compile_options(${common_flags})
include_directories(cpp/include)

# Reading pybind11's and Eigen's headers is a third of the work. So each is read once, in a
# translation unit of its own, and the two compile side by side.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
pybind11_add_module(_core ${bindings})
install(TARGETS _core DESTINATION wilks/_backends)

file(GLOB numerics CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(numerics OBJECT ${numerics})
target_compile_definitions(numerics PRIVATE EIGEN_MPL2_ONLY)
target_link_libraries(numerics PRIVATE Eigen3::Eigen)
target_link_libraries(_core PRIVATE numerics Threads::Threads)

if(NOT MSVC AND NOT WILKS_SANITIZE)
  # Only the hot loops gain from -O3. The rest runs as fast without it, and compiles a quarter sooner.
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-Os>)
  target_compile_options(numerics PRIVATE $<$<CONFIG:Release>:-O2>)
endif()

foreach(simd IN LISTS targets)
  add_library(${simd}_loops OBJECT cpp/loops/loops.cpp)
  target_compile_definitions(${simd}_loops PRIVATE WILKS_LOOPS=${simd}_loops)
  target_compile_options(${simd}_loops PRIVATE ${${simd}_flags})
  target_link_libraries(_core PRIVATE ${simd}_loops)
  string(TOUPPER ${simd} capitals)
  target_compile_definitions(numerics PRIVATE WILKS_WITH_${capitals})
endforeach()
