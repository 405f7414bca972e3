# After `cargo build --release`:
#   cmake -S crates/mkpolar-capi/examples/host -B target/c-host && cmake --build target/c-host
cmake_minimum_required(VERSION 3.16)
project(mkpolar_example C)

set(MKPOLAR_BUILD "${CMAKE_CURRENT_SOURCE_DIR}/../../../../target/release"
    CACHE PATH "The folder with the mkpolar program and libraries")
find_package(Threads REQUIRED)

# Messages that end before, on and after a byte's end, each with both kinds of library.
foreach(bits 7 8 9)
  set(header "${CMAKE_CURRENT_BINARY_DIR}/k${bits}/link.h")
  file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/k${bits}")
  add_custom_command(
    OUTPUT "${header}"
    COMMAND "${MKPOLAR_BUILD}/mkpolar" construct --kernels 2,5,3,2 -k ${bits} --crc 11-5G
            --format c --name link -o "${header}"
    DEPENDS "${MKPOLAR_BUILD}/mkpolar")
  add_custom_target(code${bits} DEPENDS "${header}")

  foreach(kind STATIC SHARED)
    string(TOLOWER "example-${kind}-k${bits}" name)
    add_executable(${name} main.c)
    add_dependencies(${name} code${bits})
    target_compile_features(${name} PRIVATE c_std_11)
    target_include_directories(${name} PRIVATE ../../include "${CMAKE_CURRENT_BINARY_DIR}/k${bits}")
    target_link_libraries(${name} PRIVATE
      "${MKPOLAR_BUILD}/libmkpolar${CMAKE_${kind}_LIBRARY_SUFFIX}" Threads::Threads ${CMAKE_DL_LIBS} m)
  endforeach()
endforeach()
