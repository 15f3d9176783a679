find_library(CMOCKA_LIBRARY cmocka REQUIRED)
find_path(RANDOM123_INCLUDE Random123/philox.h REQUIRED)

# The tests reach inside the library, so they link its objects and not the shared file.
add_library(srdcl_static STATIC ${srdcl_objects})
target_link_libraries(srdcl_static PUBLIC srdcl_internals)

add_library(test_support STATIC support/support.c support/plain_step.c
            support/plain_collision.c support/plain_objects.c)
target_include_directories(test_support PUBLIC support)
target_include_directories(test_support SYSTEM PUBLIC "${RANDOM123_INCLUDE}")
target_link_libraries(test_support PUBLIC srdcl_static "${CMOCKA_LIBRARY}")

foreach(name random theory modes step rules solutes solids virtual_bodies engines analysis biases residuals
             stress_residuals suspensions transport flows library machine)
  add_executable(test_${name} test_${name}.c)
  target_link_libraries(test_${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()
foreach(name step rules solutes solids engines residuals stress_residuals suspensions transport)
  add_test(NAME ${name}_slow COMMAND test_${name} slow)
  set_tests_properties(${name}_slow PROPERTIES LABELS slow)
endforeach()

# With -DSRDCL_SANITIZE=fuzzer-no-link,... these are fuzzers. Otherwise they replay their corpus.
foreach(name config checkpoint)
  add_executable(fuzz_${name} fuzz/fuzz_${name}.c)
  target_link_libraries(fuzz_${name} PRIVATE srdcl_static)
  if(SRDCL_SANITIZE MATCHES "fuzzer")
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    target_sources(fuzz_${name} PRIVATE fuzz/replay.c)
  endif()
  file(GLOB corpus CONFIGURE_DEPENDS fuzz/corpus/${name}/*)
  add_test(NAME corpus_${name} COMMAND fuzz_${name} ${corpus})
endforeach()

add_executable(native_hash support/native_hash.c)
target_link_libraries(native_hash PRIVATE srdcl_static)

foreach(name faults stand_in skip_kernels traffic)
  add_library(${name} MODULE support/${name}.c)
  target_compile_definitions(${name} PRIVATE CL_TARGET_OPENCL_VERSION=120)
  target_include_directories(${name} SYSTEM PRIVATE ${OpenCL_INCLUDE_DIRS})
  target_link_libraries(${name} PRIVATE ${CMAKE_DL_LIBS} m)
  target_include_directories(${name} PRIVATE ..)
endforeach()

foreach(name study fluid)
  add_executable(example_${name} ../examples/${name}.c)
  target_link_libraries(example_${name} PRIVATE srdcl::srdcl)
  add_test(NAME example_${name} COMMAND example_${name})
endforeach()
set_tests_properties(example_study PROPERTIES PASS_REGULAR_EXPRESSION "alpha 120: viscosity 0\\.[56]")
set_tests_properties(example_fluid PROPERTIES PASS_REGULAR_EXPRESSION "mean velocity 0\\.5000")
