# Makes libmlsd.a from our one member of the archive that Rust made in FOLDER. That archive also has Rust's own sqrtf,
# memcpy and hundreds more, which would replace the firmware's.
set(whole "${FOLDER}/libmlsd_c.a")
set(library "${FOLDER}/libmlsd.a")

function(archive)
    execute_process(COMMAND "${AR}" ${ARGN} WORKING_DIRECTORY "${FOLDER}" OUTPUT_VARIABLE output RESULT_VARIABLE failed)
    if(failed)
        message(FATAL_ERROR "${AR} ${ARGN} failed: ${failed}")
    endif()
    set(output "${output}" PARENT_SCOPE)
endfunction()

# Cargo may bring back an older archive when a setting goes back, so its date would not show a change.
file(SHA256 "${whole}" hash)
if(EXISTS "${library}" AND EXISTS "${library}.source")
    file(READ "${library}.source" last_hash)
endif()
if(NOT hash STREQUAL "${last_hash}")
    archive(t "${whole}")
    string(REGEX MATCH "mlsd_c-[^\r\n]+" member "${output}")
    archive(x "${whole}" "${member}")
    file(REMOVE "${library}")
    archive(rcs "${library}" "${member}")
    file(WRITE "${library}.source" "${hash}")
endif()
