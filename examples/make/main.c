/* Runs until the brake has acted three times. Without the right to use SCHED_FIFO, pass --best-effort. */
#include <semaphore.h>
#include <stdio.h>
#include <string.h>

#include "drive_runtime.h"

static unsigned speed, alarms;
static sem_t braked;

void read_speed(void)
{
    speed += 10;
}

void check_speed(void)
{
    if (speed > 30 && alarms++ < 3)
        drive_release(DRIVE_TASK_ALARM);
}

void drive_alarm_brake(void)
{
    sem_post(&braked);
}

int main(int argc, char **argv)
{
    const bool sporadic[DRIVE_TASK_COUNT] = {[DRIVE_TASK_ALARM] = true};
    struct dagc_options options = {.sporadic = sporadic};
    options.best_effort = argc > 1 && strcmp(argv[1], "--best-effort") == 0;
    sem_init(&braked, 0, 0);
    if (drive_init(&options) != 0) {
        fprintf(stderr, "%s\n", drive_error());
        return 1;
    }
    drive_start();
    for (int i = 0; i < 3; i++)
        sem_wait(&braked);
    drive_stop();
    printf("braked %u times\n", (unsigned)drive_stats(DRIVE_TASK_ALARM).jobs);
    return 0;
}
