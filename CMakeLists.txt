cmake_minimum_required(VERSION 3.22)
project(ncp LANGUAGES CXX)

option(NCP_WERROR "Treat compiler warnings as errors" OFF)
option(NCP_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)
add_subdirectory(third_party/eigen)

include_directories(cpp)
if(NOT MSVC)
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno -fopenmp-simd)
  if(NCP_WERROR)
    add_compile_options(-Werror)
  endif()
  if(NCP_SANITIZE)
    add_compile_options(-O1 -g1 -UNDEBUG -fsanitize=address,undefined -fno-sanitize-recover=all)
    add_link_options(-fsanitize=address,undefined)
  endif()
endif()

file(GLOB sources CONFIGURE_DEPENDS cpp/*/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_link_libraries(_core PRIVATE eigen Threads::Threads)
target_precompile_headers(_core PRIVATE cpp/linalg/vector.hpp)
if(NOT MSVC)
  # Iteration counts must not depend on whether the processor fuses multiply and add.
  target_compile_options(_core PRIVATE -ffp-contract=off)
endif()

# The hot loops are built a second time for AVX2; cpp/linalg/kernels.cpp chooses at run time.
if(NOT MSVC AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_library(kernels_avx2 OBJECT cpp/linalg/kernel_loops.cpp)
  target_compile_options(kernels_avx2 PRIVATE -mavx2 -mfma -ffp-contract=fast)
  target_compile_definitions(kernels_avx2 PRIVATE NCP_BUILDING_AVX2)
  target_compile_definitions(_core PRIVATE NCP_HAS_AVX2)
  target_link_libraries(_core PRIVATE kernels_avx2)
endif()

install(TARGETS _core LIBRARY DESTINATION ncp)
