# Builds the library with cargo, as the target mlsd::mlsd. docs/c.md shows how to add it to a project.
cmake_minimum_required(VERSION 3.16)

set(MLSD_RUST_TARGET "${MLSD_RUST_TARGET}" CACHE STRING "Rust's name for the chip, such as thumbv6m-none-eabi")
if(NOT DEFINED MLSD_MAX_ARMS)
    set(MLSD_MAX_ARMS 32 CACHE STRING "The most arms in a plan")
endif()
if(NOT DEFINED MLSD_MAX_K)
    set(MLSD_MAX_K 4 CACHE STRING "The most plays at once")
endif()
set(MLSD_FORMAT_VERSION "${MLSD_FORMAT_VERSION}" CACHE STRING "The newest plan format to run, for a smaller library")

set(plain_c "Plain C needs no library and no Rust: mlsd export plan.bin --standalone -o bus.h (see docs/standalone.md)")
string(TOLOWER "${MLSD_RUST_TARGET} ${CMAKE_SYSTEM_PROCESSOR}" chip)
if(chip MATCHES "(^| )(avr|xtensa)" AND NOT DEFINED ENV{CARGO_UNSTABLE_BUILD_STD})
    message(FATAL_ERROR "rustup has no Rust for AVR or Xtensa chips. ${plain_c}")
endif()

find_program(MLSD_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT MLSD_CARGO)
    message(FATAL_ERROR "mlsd needs cargo. Install Rust, or link a library that core/c/build-library made. ${plain_c}")
endif()

set(target "${MLSD_RUST_TARGET}")
if(NOT target AND CMAKE_CROSSCOMPILING)
    message(FATAL_ERROR "Set MLSD_RUST_TARGET to Rust's name for your chip, such as thumbv6m-none-eabi. "
                        "docs/c.md lists them. ${plain_c}")
elseif(NOT target)
    execute_process(COMMAND "${MLSD_CARGO}" -vV OUTPUT_VARIABLE version)
    string(REGEX REPLACE ".*host: ([^\r\n]+).*" "\\1" target "${version}")
endif()

set(capacities "MLSD_MAX_ARMS=${MLSD_MAX_ARMS}" "MLSD_MAX_K=${MLSD_MAX_K}")
set(definitions ${capacities})
set(features --features panic-handler)
if(MLSD_FORMAT_VERSION MATCHES "^[123]$")
    list(APPEND definitions "MLSD_FORMAT_VERSION=${MLSD_FORMAT_VERSION}")
    list(APPEND features --no-default-features)
    if(MLSD_FORMAT_VERSION GREATER 1)
        list(APPEND features --features "version-${MLSD_FORMAT_VERSION}")
    endif()
elseif(NOT MLSD_FORMAT_VERSION STREQUAL "")
    message(FATAL_ERROR "MLSD_FORMAT_VERSION takes 1, 2 or 3. Leave it out to run every plan.")
endif()

set(built "${CMAKE_CURRENT_BINARY_DIR}/${target}/release")
if(target MATCHES "-msvc$")
    set(library "${built}/mlsd_c.lib")
    set(trim "")
else()
    set(library "${built}/libmlsd.a")
    set(trim COMMAND "${CMAKE_COMMAND}" "-DAR=${CMAKE_AR}" "-DFOLDER=${built}" -P "${CMAKE_CURRENT_SOURCE_DIR}/trim.cmake")
endif()

# It runs on every build, since only cargo knows whether anything has changed.
add_custom_target(mlsd_cargo
    COMMAND "${CMAKE_COMMAND}" -E env ${capacities}
            "${MLSD_CARGO}" rustc --release --locked --crate-type staticlib ${features}
            --target "${target}" --target-dir "${CMAKE_CURRENT_BINARY_DIR}"
    ${trim}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    BYPRODUCTS "${library}"
    USES_TERMINAL VERBATIM)

add_library(mlsd::mlsd STATIC IMPORTED GLOBAL)
add_dependencies(mlsd::mlsd mlsd_cargo)
set_target_properties(mlsd::mlsd PROPERTIES
    IMPORTED_LOCATION "${library}"
    INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include"
    INTERFACE_COMPILE_DEFINITIONS "${definitions}")
