# The same results everywhere need every rounding to be the one that the source spells out.
# host/base/numbers.h refuses to compile if a flag that breaks this gets past these lines.

# A later flag cannot undo all of these: some also link start-up code that flushes tiny numbers to
# zero. Only this directory's copy of each variable changes, so a parent project keeps its flags.
set(inexact_flags -Ofast -ffast-math -funsafe-math-optimizations -fassociative-math
    -freciprocal-math -ffinite-math-only -fno-signed-zeros -fapprox-func -fno-honor-nans
    -fno-honor-infinities -fsingle-precision-constant "-ffp-contract=[a-z-]+" "-ffp-model=[a-z]+"
    "-fdenormal-fp-math=[a-z,-]+" "-mfpmath=[a-z0-9+,]*(387|both)[a-z+,]*" -mdaz-ftz)
list(JOIN inexact_flags "|" inexact_flag)
set(overridden "")
foreach(kind C EXE_LINKER SHARED_LINKER MODULE_LINKER)
  foreach(type "" _DEBUG _RELEASE _RELWITHDEBINFO _MINSIZEREL)
    set(variable CMAKE_${kind}_FLAGS${type})
    string(REGEX MATCHALL "${inexact_flag}" found "${${variable}}")
    list(APPEND overridden ${found})
    string(REPLACE "-Ofast" "-O3" ${variable} "${${variable}}")
    string(REGEX REPLACE "${inexact_flag}" "" ${variable} "${${variable}}")
  endforeach()
endforeach()
foreach(property COMPILE_OPTIONS LINK_OPTIONS)
  get_directory_property(inherited ${property})
  string(REGEX MATCHALL "${inexact_flag}" found "${inherited}")
  list(APPEND overridden ${found})
  string(REPLACE "-Ofast" "-O3" inherited "${inherited}")
  string(REGEX REPLACE "${inexact_flag}" "" inherited "${inherited}")
  set_directory_properties(PROPERTIES ${property} "${inherited}")
endforeach()
list(REMOVE_ITEM overridden -ffp-contract=off)
list(REMOVE_DUPLICATES overridden)
if(overridden)
  list(JOIN overridden " " overridden)
  message(WARNING "srdcl is built without ${overridden}, which would change its results")
endif()

add_compile_options(-fno-fast-math -ffp-contract=off -fno-math-errno)

# With AVX2, gcc 12 can turn a choice between two loads into a masked load with the wrong mask.
add_compile_options($<$<C_COMPILER_ID:GNU>:-fno-tree-loop-if-convert>)
