# Joins kernel files into one OpenCL program, and writes it as NAME.cl and as the C array NAME.
#   cmake -DFOLDER=root -DFILES=a.cl,b.cl -DNAME=symbol -DOUTPUT=folder -P EmbedKernels.cmake
cmake_minimum_required(VERSION 3.19)

# Puts each included file before the first one that needs it.
function(append_file name)
  get_property(seen GLOBAL PROPERTY seen)
  if(name IN_LIST seen OR name MATCHES "lanes_native.h$")
    return()
  endif()
  set_property(GLOBAL APPEND PROPERTY seen "${name}")
  file(READ "${FOLDER}/${name}" text)
  string(REGEX MATCHALL "#include \"[a-z_./]+\"" includes "${text}")
  foreach(line IN LISTS includes)
    string(REGEX REPLACE ".*\"(.+)\"" "\\1" included "${line}")
    append_file("${included}")
  endforeach()
  string(REGEX REPLACE "#include [\"<][a-z_./]+[\">]" "" text "${text}")
  file(APPEND "${OUTPUT}/${NAME}.cl" "#line 1 \"${name}\"\n${text}")
endfunction()

file(WRITE "${OUTPUT}/${NAME}.cl" "")
string(REPLACE "," ";" files "${FILES}")
foreach(name IN LISTS files)
  append_file("kernels/pipelines/${name}")
endforeach()
file(READ "${OUTPUT}/${NAME}.cl" bytes HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
file(WRITE "${OUTPUT}/${NAME}.c" "const char ${NAME}[] = {${bytes}0};\n")
