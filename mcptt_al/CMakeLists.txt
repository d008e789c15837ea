# SPDX-License-Identifier: GPL-2.0-or-later
# For a copy of this folder in src/modules/ of Kamailio 6.0. In Kamailio's top folder:
#   cmake -S . -B build -DINCLUDE_MODULES=mcptt_al
#   cmake --build build --target mcptt_al

file(GLOB_RECURSE MODULE_SOURCES CONFIGURE_DEPENDS "*.c")
add_library(${module_name} SHARED ${MODULE_SOURCES})

find_package(PkgConfig REQUIRED)
pkg_check_modules(mcptt_al_libraries REQUIRED IMPORTED_TARGET
                  libxml-2.0 wolfssl jansson gnutls sqlite3 libsrtp2)

target_compile_definitions(${module_name} PRIVATE _GNU_SOURCE)
target_include_directories(${module_name} PRIVATE ${CMAKE_SOURCE_DIR}/src)
target_link_libraries(${module_name} PRIVATE PkgConfig::mcptt_al_libraries)
