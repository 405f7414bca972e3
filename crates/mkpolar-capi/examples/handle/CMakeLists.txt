# After installing the library:
#   cmake -S crates/mkpolar-capi/examples/handle -B example && cmake --build example
cmake_minimum_required(VERSION 3.16)
project(mkpolar_handle_example C)
find_package(mkpolar REQUIRED)

add_executable(example-shared main.c)
target_link_libraries(example-shared PRIVATE mkpolar::mkpolar)
add_executable(example-static main.c)
target_link_libraries(example-static PRIVATE mkpolar::static)
add_executable(example-packet packet.c)
target_link_libraries(example-packet PRIVATE mkpolar::mkpolar)
