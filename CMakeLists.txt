cmake_minimum_required(VERSION 3.18...3.31)
project(gpudecomp LANGUAGES CXX)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "The native backend needs the vector extensions of GCC or Clang. "
    "With Visual Studio, install its Clang tools and set CMAKE_ARGS to -TClangCL")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

set(SRC ${CMAKE_CURRENT_SOURCE_DIR}/gpudecomp/kernels)
file(GLOB HEADERS CONFIGURE_DEPENDS ${SRC}/*/*.hpp)

# Headers include each other by their bare names, and a kernel is listed where it is declared.
set(FOLDERS ${CMAKE_CURRENT_BINARY_DIR})
foreach(header ${HEADERS})
  get_filename_component(folder ${header} DIRECTORY)
  list(APPEND FOLDERS ${folder} ${folder}/cpu)
  file(READ ${header} text)
  if(text MATCHES "\nGD_(DOUBLE_)?KERNEL ([a-z_0-9]+)")
    string(APPEND INCLUDES "#include \"${CMAKE_MATCH_2}.hpp\"\n")
    if(CMAKE_MATCH_1)
      string(APPEND ENTRIES "GD_DOUBLE(${CMAKE_MATCH_2}), ")
    else()
      string(APPEND ENTRIES "GD_BOTH_TYPES(${CMAKE_MATCH_2}), ")
    endif()
  endif()
endforeach()
file(CONFIGURE OUTPUT kernel_list.hpp CONTENT "${INCLUDES}#define GD_KERNEL_LIST ${ENTRIES}\n")

nanobind_add_module(_extension NOMINSIZE ${SRC}/extension/module.cpp)
target_link_libraries(_extension PRIVATE Threads::Threads)

# Compiles every kernel for one instruction set. The module picks among them at run time.
function(add_instruction_set name)
  add_library(kernels_${name} OBJECT ${SRC}/extension/table.cpp)
  target_include_directories(kernels_${name} PRIVATE ${FOLDERS})
  target_compile_definitions(kernels_${name} PRIVATE GD_FIND_KERNEL=find_${name}_kernel)
  set_target_properties(kernels_${name} PROPERTIES CXX_VISIBILITY_PRESET hidden)
  set(options -O3 -Wall -Wextra -fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast
    ${ARGN})
  if(CMAKE_CXX_COMPILER_ID MATCHES Clang)  # some of the loops are too short to vectorise
    list(APPEND options -Wno-pass-failed)
  endif()
  if(MSVC)  # clang-cl, which takes Visual Studio's options unless it is told otherwise
    list(TRANSFORM options PREPEND /clang:)
  endif()
  target_compile_options(kernels_${name} PRIVATE ${options})
  target_link_libraries(_extension PRIVATE kernels_${name})
endfunction()

add_instruction_set(baseline)  # SSE2 on x86-64, and NEON on aarch64
# MinGW's GCC does not align the stack for wider vectors.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 8
    AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64"
    AND NOT (MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"))
  set(AVX2 -mavx2 -mfma -mbmi -mpopcnt)
  add_instruction_set(avx2 ${AVX2})
  add_instruction_set(avx512 ${AVX2} -mavx512f -mavx512vl -mavx512dq -mprefer-vector-width=512)
  target_compile_definitions(_extension PRIVATE GD_HAVE_AVX)
endif()

install(TARGETS _extension LIBRARY DESTINATION gpudecomp/kernels)
