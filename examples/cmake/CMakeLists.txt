cmake_minimum_required(VERSION 3.18)
project(robot C)

# In your own project, keep a copy of this file.
include(../../cmake/Dagc.cmake)

dagc_add_library(robot SPECS robot.dag)

add_executable(app main.c)
target_link_libraries(app PRIVATE robot)
