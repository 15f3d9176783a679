# Sets `is_x86`, and `tuned_sets`: the instruction sets whose native kernels get code of their own
# for common runs. That is half of the build's time for each set, and up to twice the speed.
include(CheckCSourceRuns)

set(is_x86 OFF)
set(tuned_sets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(is_x86 ON)
  set(tuned_sets avx2 avx512)
  if(NOT SRDCL_TUNE_ALL AND NOT CMAKE_CROSSCOMPILING)
    check_c_source_runs([[int main(void) { return !__builtin_cpu_supports("avx512dq"); }]]
                        SRDCL_RUNS_AVX512)
    set(tuned_sets avx2)
    if(SRDCL_RUNS_AVX512)
      set(tuned_sets avx512)
    endif()
  endif()
endif()
