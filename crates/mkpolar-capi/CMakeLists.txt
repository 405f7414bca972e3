# Builds the C library for an operating system, and installs it with its header, its licences and its
# pkg-config and CMake files:
#   cmake -S crates/mkpolar-capi -B build && cmake --build build && cmake --install build
cmake_minimum_required(VERSION 3.16)
set(workspace "${CMAKE_CURRENT_SOURCE_DIR}/../..")
file(STRINGS "${workspace}/Cargo.toml" version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(mkpolar VERSION ${version} LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(MKPOLAR_MACHINE_CODE "Handles make AVX2 machine code. It links dynasmrt, which is under the MPL-2.0." ON)
option(MKPOLAR_PKG_CONFIG_RPATH "Programs that are built through pkg-config find the library in any prefix" ON)
set(MKPOLAR_BUILD "" CACHE PATH "A folder with the static library, if Cargo has built it already")
set(MKPOLAR_RUST_TARGET "" CACHE STRING "Rust's name for the target, if it is not to be inferred from the toolchain")

set(static_name "${CMAKE_STATIC_LIBRARY_PREFIX}mkpolar${CMAKE_STATIC_LIBRARY_SUFFIX}")
if(MKPOLAR_BUILD)
  set(archive "${MKPOLAR_BUILD}/${static_name}")
else()
  find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
  if(NOT CARGO)
    message(FATAL_ERROR "cargo is missing: install Rust, or give MKPOLAR_BUILD")
  endif()
  set(feature handle)
  if(MKPOLAR_MACHINE_CODE)
    set(feature machine-code)
  endif()
  include(cmake/rust-target.cmake)
  find_rust_target(target)
  if(target)
    set(target_option --target ${target})
  endif()
  get_filename_component(archive "${CMAKE_CURRENT_BINARY_DIR}/cargo/${target}/release/${static_name}" ABSOLUTE)
  add_custom_target(libraries ALL USES_TERMINAL WORKING_DIRECTORY "${workspace}" BYPRODUCTS "${archive}"
    COMMAND "${CARGO}" rustc --release --locked --package mkpolar-capi --crate-type staticlib --no-default-features
            --features ${feature} ${target_option} --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")
endif()

# What Rust's standard library needs of the system.
if(WIN32)
  set(system_libraries advapi32 bcrypt dbghelp ntdll userenv ws2_32)
elseif(APPLE OR ANDROID)
  set(system_libraries m)
else()
  set(system_libraries m pthread ${CMAKE_DL_LIBS})
endif()
include(cmake/shared.cmake)

# The pkg-config file finds the rest from its own place, so that any prefix serves.
file(RELATIVE_PATH to_headers "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(JOIN system_libraries " -l" system_flags)
if(MKPOLAR_PKG_CONFIG_RPATH AND NOT WIN32)
  set(rpath_flag " -Wl,-rpath,\${libdir}")
endif()
configure_file(cmake/mkpolar.pc.in mkpolar.pc @ONLY)
set(config_folder "${CMAKE_INSTALL_LIBDIR}/cmake/mkpolar")
configure_package_config_file(cmake/mkpolar-config.cmake.in mkpolar-config.cmake
  INSTALL_DESTINATION "${config_folder}" PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(mkpolar-config-version.cmake COMPATIBILITY SameMinorVersion)

install(FILES include/mkpolar.h TYPE INCLUDE)
install(FILES "${archive}" TYPE LIB)
install(TARGETS mkpolar EXPORT mkpolar-shared INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT mkpolar-shared NAMESPACE mkpolar:: DESTINATION "${config_folder}")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/mkpolar.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/mkpolar-config.cmake"
  "${CMAKE_CURRENT_BINARY_DIR}/mkpolar-config-version.cmake" DESTINATION "${config_folder}")
install(FILES "${workspace}/NOTICES" "${workspace}/LICENSE-APACHE" "${workspace}/LICENSE-MIT"
  "${workspace}/LICENSE-MPL" TYPE DOC)
