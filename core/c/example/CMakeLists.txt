# A project that uses mlsd. Copy this folder, and point MLSD_FOLDER at mlsd's sources.
cmake_minimum_required(VERSION 3.16)
project(poller C)

set(MLSD_FOLDER "${CMAKE_CURRENT_SOURCE_DIR}/../../.." CACHE PATH "mlsd's sources")
set(MLSD_MAX_ARMS 16)
set(MLSD_MAX_K 2)
add_subdirectory("${MLSD_FOLDER}/core/c" mlsd)

add_executable(poller main.c)
target_link_libraries(poller PRIVATE mlsd::mlsd)
