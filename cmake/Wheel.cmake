# What pip's build puts into the package's native/ folder. It brings its own cJSON, and looks for
# the OpenCL loader only when it runs.
set(native srdcl/native)
set_target_properties(srdcl srdcl_program PROPERTIES INSTALL_RPATH "${program_folder}")
install(TARGETS srdcl srdcl_program RUNTIME DESTINATION ${native} LIBRARY DESTINATION ${native})
install(PROGRAMS packaging/srdcl-plot DESTINATION ${native}/share/srdcl)

if(SRDCL_CJSON_LIBRARY MATCHES "\\.so$")
  get_filename_component(cjson_file "${SRDCL_CJSON_LIBRARY}" REALPATH)
  install(PROGRAMS "${cjson_file}" DESTINATION ${native} RENAME libcjson.so.1)
  # That header starts with cJSON's licence, which must go wherever the library does.
  install(FILES "${SRDCL_CJSON_INCLUDE}/cJSON.h" DESTINATION ${native})
endif()
