/* Runs ten jobs. Without the right to use SCHED_FIFO, pass --best-effort. */
#include <stdio.h>
#include <string.h>

#include "robot_runtime.h"

/* An edge orders memory too, so fuse sees all that its predecessors wrote. */
static unsigned pixels, points[4], fused;

void robot_sense_camera(void)
{
    pixels = 100;
}

void robot_sense_lidar(uint32_t index)
{
    points[index] = 1;
}

void robot_sense_fuse(void)
{
    fused += pixels + points[0] + points[1] + points[2] + points[3];
    pixels = points[0] = points[1] = points[2] = points[3] = 0;
}

int main(int argc, char **argv)
{
    struct dagc_options options = {.jobs = 10, .best_effort = argc > 1 && strcmp(argv[1], "--best-effort") == 0};
    if (robot_init(&options) != 0) {
        fprintf(stderr, "%s\n", robot_error());
        return 1;
    }
    robot_start();
    robot_wait();
    printf("%u jobs fused %u readings\n", (unsigned)robot_stats(ROBOT_TASK_SENSE).jobs, fused);
    return 0;
}
