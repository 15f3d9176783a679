cmake_minimum_required(VERSION 3.19)
project(srdcl VERSION 1.2.0 LANGUAGES C
        DESCRIPTION "Stochastic Rotation Dynamics: transport coefficients on any GPU or CPU")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" SRDCL_IS_TOP_LEVEL)
option(SRDCL_MPI "Use MPI where it is found" ON)
option(SRDCL_TUNE_ALL "Tune the native kernels for other processors than this one too" OFF)
option(SRDCL_TESTS "Build the tests" OFF)
option(SRDCL_GPU_CHECK "Build the bundle of tools/gpu-check" OFF)
option(SRDCL_WERROR "Treat warnings as errors" OFF)
option(SRDCL_INSTALL "Add install and packaging rules" ${SRDCL_IS_TOP_LEVEL})
set(SRDCL_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize=")
if(SRDCL_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(SRDCL_GPU_CHECK)
  set(CMAKE_C_VISIBILITY_PRESET default)
  add_compile_options(-fno-semantic-interposition)
endif()
set(is_self_contained OFF) # one folder that can be copied to another machine
if(SKBUILD OR SRDCL_GPU_CHECK)
  set(is_self_contained ON)
endif()

include(cmake/ExactArithmetic.cmake)
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wvla -Wno-missing-field-initializers
                    -Wno-missing-braces -Wno-unknown-pragmas
                    $<$<BOOL:${SRDCL_WERROR}>:-Werror> $<$<CONFIG:>:-O3>)
add_compile_definitions(_GNU_SOURCE)
if(SRDCL_TESTS) # the tests keep the assertions, whatever the build type
  add_compile_options(-UNDEBUG)
elseif(NOT CMAKE_BUILD_TYPE STREQUAL "Debug") # a user's build never ends its caller
  add_compile_definitions(NDEBUG)
endif()
if(SRDCL_SANITIZE)
  add_compile_options(-fsanitize=${SRDCL_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${SRDCL_SANITIZE})
  add_compile_definitions(SRD_SANITIZED)
endif()

# What the library's own sources, and the tests, are compiled with.
add_library(srdcl_internals INTERFACE)
target_include_directories(srdcl_internals INTERFACE include host .)
target_include_directories(srdcl_internals SYSTEM INTERFACE "${SRDCL_CJSON_INCLUDE}")
target_compile_definitions(srdcl_internals INTERFACE CL_TARGET_OPENCL_VERSION=120)
target_link_libraries(srdcl_internals INTERFACE "${SRDCL_CJSON_LIBRARY}" ZLIB::ZLIB Iconv::Iconv
                      Threads::Threads m ${CMAKE_DL_LIBS})
if(is_self_contained AND NOT APPLE) # macOS always has OpenCL
  target_compile_definitions(srdcl_internals INTERFACE SRD_FINDS_OPENCL)
  target_include_directories(srdcl_internals SYSTEM INTERFACE "${OpenCL_INCLUDE_DIR}")
else()
  target_link_libraries(srdcl_internals INTERFACE OpenCL::OpenCL)
endif()

file(GLOB kernel_files CONFIGURE_DEPENDS kernels/*/*)
function(embed_kernels name files)
  add_custom_command(
    OUTPUT ${name}.c ${name}.cl
    COMMAND "${CMAKE_COMMAND}" "-DFOLDER=${PROJECT_SOURCE_DIR}" -DFILES=${files}
            -DNAME=${name} "-DOUTPUT=${PROJECT_BINARY_DIR}"
            -P "${PROJECT_SOURCE_DIR}/cmake/EmbedKernels.cmake"
    DEPENDS ${kernel_files} cmake/EmbedKernels.cmake
    VERBATIM)
endfunction()
embed_kernels(srd_source_direct_cpu direct_cpu.cl,locality.cl,stage.cl,bandwidth.cl)
embed_kernels(srd_source_direct_gpu direct_gpu.cl,tile_sort.cl,stage.cl,bandwidth.cl)
embed_kernels(srd_source_sorted sorted.cl,stage.cl,bandwidth.cl)
embed_kernels(srd_source_resident resident.cl,bandwidth.cl)

file(GLOB core_sources CONFIGURE_DEPENDS host/*/*.c)
list(FILTER core_sources EXCLUDE REGEX "/host/cli/[^/]+$|/(native_(kernels|suspension|tuned)|lag_sums).c$")
add_library(srdcl_core OBJECT ${core_sources}
            srd_source_direct_cpu.c srd_source_direct_gpu.c srd_source_sorted.c srd_source_resident.c)
target_link_libraries(srdcl_core PRIVATE srdcl_internals)
set(srdcl_objects $<TARGET_OBJECTS:srdcl_core>)

set(is_for_checks OFF)
if(SRDCL_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(is_for_checks ON)
  # The checks run few steps of a suspension, and inlining it would take far longer than those.
  set_source_files_properties(host/engine/native_suspension.c PROPERTIES
    COMPILE_DEFINITIONS SRD_NO_INLINING COMPILE_OPTIONS $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>)
endif()

# The inner loops are built once for each instruction set, and chosen when the program runs.
# The slowest files come first, or one core would be left to compile them alone at the end.
macro(add_native_kernels set)
  add_library(srdcl_${set} OBJECT)
  target_link_libraries(srdcl_${set} PRIVATE srdcl_internals)
  target_compile_definitions(srdcl_${set} PRIVATE SRD_INSTRUCTION_SET=${set})
  target_compile_options(srdcl_${set} PRIVATE ${ARGN})
  if(NOT is_for_checks AND "${set}" IN_LIST tuned_sets)
    target_sources(srdcl_${set} PRIVATE host/engine/native_tuned.c)
    target_compile_definitions(srdcl_${set} PRIVATE SRD_TUNED)
  endif()
  target_sources(srdcl_${set} PRIVATE host/engine/native_kernels.c host/engine/native_suspension.c
                 host/measure/lag_sums.c)
  if(SRDCL_SANITIZE MATCHES "fuzzer" OR (is_x86 AND "${set}" STREQUAL "baseline")
     OR (is_for_checks AND NOT "${set}" IN_LIST tuned_sets))
    # These kernels run little or never, and inlining them takes most of such a build's time.
    target_compile_definitions(srdcl_${set} PRIVATE SRD_NO_INLINING)
    target_compile_options(srdcl_${set} PRIVATE $<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>)
  endif()
  if(SRDCL_SANITIZE MATCHES "address")
    # Tracking the scope of every inlined vector would make the kernels many times slower.
    target_compile_options(srdcl_${set} PRIVATE -fno-sanitize-address-use-after-scope)
  endif()
  list(APPEND srdcl_objects $<TARGET_OBJECTS:srdcl_${set}>)
endmacro()
include(cmake/TunedSets.cmake)
if(is_x86 AND NOT SRDCL_SANITIZE MATCHES "fuzzer")
  if(avx512 IN_LIST tuned_sets) # otherwise the tuned AVX2 serves there too
    add_native_kernels(avx512 -mavx512f -mavx512vl -mavx512dq -mfma)
    target_compile_definitions(srdcl_core PRIVATE SRD_WITH_AVX512)
  endif()
  add_native_kernels(avx2 -mavx2 -mfma)
  target_compile_definitions(srdcl_core PRIVATE SRD_X86_VARIANTS)
endif()
add_native_kernels(baseline)

add_library(srdcl SHARED ${srdcl_objects})
add_library(srdcl::srdcl ALIAS srdcl)
target_link_libraries(srdcl PRIVATE srdcl_internals)
target_include_directories(srdcl INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
if(NOT is_self_contained) # a wheel cannot hold the links
  set_target_properties(srdcl PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()

file(GLOB program_sources CONFIGURE_DEPENDS host/cli/*.c)
add_executable(srdcl_program ${program_sources})
add_executable(srdcl::program ALIAS srdcl_program)
target_link_libraries(srdcl_program PRIVATE srdcl Threads::Threads m)
file(RELATIVE_PATH data_from_program "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_DATADIR}")
file(RELATIVE_PATH library_from_program "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
target_compile_definitions(srdcl_program PRIVATE
                           SRDCL_DATA_FROM_PROGRAM="${data_from_program}/srdcl"
                           SRDCL_DATA_FOLDER="${CMAKE_INSTALL_FULL_DATADIR}/srdcl")
set(program_folder "$ORIGIN")
if(APPLE)
  set(program_folder "@loader_path")
endif()
set_target_properties(srdcl_program PROPERTIES OUTPUT_NAME srdcl
                      INSTALL_RPATH "${program_folder}/${library_from_program}")
if(SRDCL_MPI AND MPI_C_FOUND)
  target_link_libraries(srdcl_program PRIVATE MPI::MPI_C)
  target_compile_definitions(srdcl_program PRIVATE SRDCL_WITH_MPI)
endif()

# A copy of the plot script beside the program lets it plot before it is installed.
file(GLOB plot_files CONFIGURE_DEPENDS python/srdcl/plot/*.py)
add_custom_target(srdcl_plot
  COMMAND "${CMAKE_COMMAND}" -E make_directory "$<TARGET_FILE_DIR:srdcl_program>/share/srdcl/plot"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different ${plot_files}
          "$<TARGET_FILE_DIR:srdcl_program>/share/srdcl/plot"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${PROJECT_SOURCE_DIR}/packaging/srdcl-plot"
          "$<TARGET_FILE_DIR:srdcl_program>/share/srdcl"
  VERBATIM)
add_dependencies(srdcl_program srdcl_plot)

if(is_self_contained)
  include(cmake/Wheel.cmake)
elseif(SRDCL_INSTALL)
  include(cmake/Install.cmake)
endif()
if(SRDCL_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(SRDCL_GPU_CHECK OR (SRDCL_TESTS AND CMAKE_SYSTEM_NAME STREQUAL "Linux"))
  include(cmake/GpuCheck.cmake)
endif()
