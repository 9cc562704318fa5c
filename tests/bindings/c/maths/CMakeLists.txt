# Links as docs/c.md says, with the maths library last. The map shows where each function came from.
cmake_minimum_required(VERSION 3.16)
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_C_FLAGS "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -fno-builtin --specs=nosys.specs")
project(maths C)

set(MLSD_RUST_TARGET thumbv7em-none-eabihf CACHE STRING "")
set(MLSD_FORMAT_VERSION 1)
add_subdirectory(../../../../core/c mlsd)

add_executable(firmware main.c)
target_link_libraries(firmware PRIVATE mlsd::mlsd m -Wl,--gc-sections,-Map=firmware.map)
