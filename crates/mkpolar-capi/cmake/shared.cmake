# The shared library. The C toolchain links it from Cargo's static one, and so gives it the SONAME, the
# install name or the import library that its platform has.

file(STRINGS include/mkpolar.h declarations REGEX "^[a-z].*mkpolar_[a-z0-9_]+\\(")
string(REGEX MATCHALL "mkpolar_[a-z0-9_]+\\(" exports "${declarations}")
list(TRANSFORM exports REPLACE "\\(" "")
# The plans of generated headers refer to this.
list(APPEND exports mkpolar_needs_feature_any_kernel)

file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/empty.c" "typedef int mkpolar_is_all_in_the_archive;\n")
add_library(mkpolar SHARED "${CMAKE_CURRENT_BINARY_DIR}/empty.c")
target_link_libraries(mkpolar PRIVATE "${archive}" ${system_libraries})
if(TARGET libraries)
  add_dependencies(mkpolar libraries)
endif()
# Every release keeps the ABI, so the SONAME stays.
set_target_properties(mkpolar PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 MACOSX_RPATH ON)

set(export_file "${CMAKE_CURRENT_BINARY_DIR}/exports")
if(WIN32)
  list(JOIN exports "\n" lines)
  file(WRITE "${export_file}.def" "EXPORTS\n${lines}\n")
  target_sources(mkpolar PRIVATE "${export_file}.def")
  # Cargo calls it mkpolar.dll. MSVC's import library must not replace the static one.
  set_target_properties(mkpolar PROPERTIES PREFIX "")
  if(MSVC)
    set_target_properties(mkpolar PROPERTIES IMPORT_SUFFIX ".dll.lib")
  else()
    # It then needs no DLL of the compiler.
    target_link_options(mkpolar PRIVATE -static-libgcc LINKER:--gc-sections)
  endif()
elseif(APPLE)
  list(JOIN exports "\n_" lines)
  file(WRITE "${export_file}" "_${lines}\n")
  target_link_options(mkpolar PRIVATE "LINKER:-exported_symbols_list,${export_file}" LINKER:-dead_strip)
else()
  file(WRITE "${export_file}" "{ global: mkpolar_*; local: *; };\n")
  list(TRANSFORM exports PREPEND "LINKER:--undefined=")
  target_link_options(mkpolar PRIVATE ${exports} "LINKER:--version-script=${export_file}"
    LINKER:--gc-sections LINKER:--no-undefined)
endif()
