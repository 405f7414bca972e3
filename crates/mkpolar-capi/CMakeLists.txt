# Builds the host's C library with Cargo, and installs it with its header and its pkg-config and
# CMake files:
#   cmake -S crates/mkpolar-capi -B build && cmake --build build && cmake --install build
cmake_minimum_required(VERSION 3.16)
set(workspace "${CMAKE_CURRENT_SOURCE_DIR}/../..")
file(STRINGS "${workspace}/Cargo.toml" version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(mkpolar VERSION ${version} LANGUAGES C)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(MKPOLAR_MACHINE_CODE "Handles make AVX2 machine code. It links dynasmrt, which is under the MPL-2.0." ON)
set(MKPOLAR_BUILD "" CACHE PATH "A folder with the libraries, if Cargo has built them already")

set(built "${MKPOLAR_BUILD}")
if(NOT built)
  find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
  if(NOT CARGO)
    message(FATAL_ERROR "cargo is missing: install Rust, or give MKPOLAR_BUILD")
  endif()
  set(feature handle)
  if(MKPOLAR_MACHINE_CODE)
    set(feature machine-code)
  endif()
  set(built "${CMAKE_CURRENT_BINARY_DIR}/cargo/release")
  add_custom_target(libraries ALL USES_TERMINAL WORKING_DIRECTORY "${workspace}"
    COMMAND "${CARGO}" build --release --locked --package mkpolar-capi --no-default-features
            --features ${feature} --target-dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")
endif()

set(static_name "${CMAKE_STATIC_LIBRARY_PREFIX}mkpolar${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(shared_name "${CMAKE_SHARED_LIBRARY_PREFIX}mkpolar${CMAKE_SHARED_LIBRARY_SUFFIX}")
# The pkg-config file finds the rest from its own place, so that any prefix serves.
file(RELATIVE_PATH to_headers "${CMAKE_INSTALL_FULL_LIBDIR}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(cmake/mkpolar.pc.in mkpolar.pc @ONLY)
configure_package_config_file(cmake/mkpolar-config.cmake.in mkpolar-config.cmake
  INSTALL_DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/mkpolar"
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(mkpolar-config-version.cmake COMPATIBILITY AnyNewerVersion)

install(FILES include/mkpolar.h TYPE INCLUDE)
install(FILES "${built}/${static_name}" "${built}/${shared_name}" TYPE LIB)
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/mkpolar.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/mkpolar-config.cmake"
  "${CMAKE_CURRENT_BINARY_DIR}/mkpolar-config-version.cmake"
  DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/mkpolar")
