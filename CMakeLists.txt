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

set(GPUDECOMP_SETS all CACHE STRING "The instruction sets to build for: all, or host")

# Headers include each other by their bare names, and a kernel is listed where it is declared.
# The kernels of one folder are a family.
foreach(header ${HEADERS})
  get_filename_component(folder ${header} DIRECTORY)
  get_filename_component(family ${folder} NAME)
  list(APPEND FOLDERS ${folder} ${folder}/cpu)
  file(READ ${header} text)
  if(text MATCHES "\nGD_(DOUBLE_)?KERNEL ([a-z_0-9]+)")
    list(APPEND FAMILIES ${family})
    string(APPEND INCLUDES_${family} "#include \"${CMAKE_MATCH_2}.hpp\"\n")
    if(CMAKE_MATCH_1)
      string(APPEND ENTRIES_${family} "GD_DOUBLE(${CMAKE_MATCH_2}), ")
    else()
      string(APPEND ENTRIES_${family} "GD_BOTH_TYPES(${CMAKE_MATCH_2}), ")
    endif()
  endif()
endforeach()
list(REMOVE_DUPLICATES FAMILIES)
foreach(family ${FAMILIES})
  file(CONFIGURE OUTPUT ${family}/kernel_list.hpp
    CONTENT "${INCLUDES_${family}}#define GD_KERNEL_LIST ${ENTRIES_${family}}\n")
endforeach()

nanobind_add_module(_extension NOMINSIZE ${SRC}/extension/module.cpp)
target_link_libraries(_extension PRIVATE Threads::Threads)
if(TARGET nanobind-static)  # as one unit it reads Python's headers once, in a quarter of the time
  set_target_properties(nanobind-static PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()

set(SETS baseline)  # SSE2 on x86-64, and NEON on aarch64
# MinGW's GCC does not align the stack for wider vectors.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND CMAKE_SIZEOF_VOID_P EQUAL 8
    AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64"
    AND NOT (MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"))
  set(FLAGS_avx2 -mavx2 -mfma -mbmi -mpopcnt)
  set(FLAGS_avx512 ${FLAGS_avx2} -mavx512f -mavx512vl -mavx512dq -mprefer-vector-width=512)
  target_compile_definitions(_extension PRIVATE GD_HAVE_AVX)
  list(APPEND SETS avx2 avx512)
  if(GPUDECOMP_SETS STREQUAL "host")
    try_run(status built ${CMAKE_CURRENT_BINARY_DIR}/host ${SRC}/extension/host.cpp
      COMPILE_DEFINITIONS -DGD_HAVE_AVX RUN_OUTPUT_VARIABLE best)
    if(NOT best IN_LIST SETS)
      message(FATAL_ERROR "Cannot tell this processor's instruction set; use GPUDECOMP_SETS=all")
    endif()
    set(SETS ${best})
  endif()
endif()
if(NOT GPUDECOMP_SETS MATCHES "^(all|host)$")
  message(FATAL_ERROR "GPUDECOMP_SETS must be all or host, got ${GPUDECOMP_SETS}")
endif()

# Each family is compiled for each instruction set as a unit of its own, so units are built side by
# side, and only those that a change touches. The module picks among them at run time.
foreach(set ${SETS})
  set(options -O3 -Wall -Wextra -fopenmp-simd -fno-math-errno
    -fno-trapping-math -ffp-contract=fast ${FLAGS_${set}})
  if(CMAKE_CXX_COMPILER_ID MATCHES Clang)  # some of the loops are too short to vectorise
    list(APPEND options -Wno-pass-failed)
  endif()
  if(MSVC)  # clang-cl, which takes Visual Studio's options unless it is told otherwise
    list(TRANSFORM options PREPEND /clang:)
  endif()
  foreach(family ${FAMILIES})
    set(unit ${family}_${set})
    add_library(${unit} OBJECT ${SRC}/extension/table.cpp)
    target_include_directories(${unit} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${family} ${FOLDERS})
    target_compile_definitions(${unit} PRIVATE GD_FIND_KERNEL=find_${unit})
    target_compile_options(${unit} PRIVATE ${options})
    set_target_properties(${unit} PROPERTIES CXX_VISIBILITY_PRESET hidden)
    target_link_libraries(_extension PRIVATE ${unit})
    string(APPEND UNITS "GD_UNIT(\"${set}\", find_${unit})\n")
  endforeach()
endforeach()
file(CONFIGURE OUTPUT units.hpp CONTENT "${UNITS}")
target_include_directories(_extension PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

install(TARGETS _extension LIBRARY DESTINATION gpudecomp/kernels)
