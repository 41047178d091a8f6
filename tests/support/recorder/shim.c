/* Preloaded into the program under test: pseudo-terminals gain DTR and RTS, and the wall clock
 * moves. Both live in the file $RECORDER/state, which the test and all its children map. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define SECOND_NS 1000000000LL

static volatile struct { int64_t wall_shift_ns, modem_bits; } *state;
static int log_fd;
static int (*real_clock)(clockid_t, struct timespec *);
static int (*real_ioctl)(int, unsigned long, ...);

__attribute__((constructor)) static void attach(void) {
    if (real_clock) return;
    real_ioctl = dlsym(RTLD_NEXT, "ioctl");
    real_clock = dlsym(RTLD_NEXT, "clock_gettime");
    int folder = open(getenv("RECORDER") ?: "", O_DIRECTORY);
    int file = openat(folder, "state", O_RDWR);
    void *mapped = mmap(NULL, sizeof *state, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (mapped != MAP_FAILED) state = mapped;
    /* High up, so that a program whose stdout is closed does not print into the log. */
    int log = openat(folder, "levels", O_WRONLY | O_APPEND);
    log_fd = fcntl(log, F_DUPFD_CLOEXEC, 100);
    close(log);
    close(file);
    close(folder);
}

int clock_gettime(clockid_t id, struct timespec *out) {
    attach();
    int failed = real_clock(id, out);
    if (!failed && state && (id == CLOCK_REALTIME || id == CLOCK_REALTIME_COARSE)) {
        int64_t ns = out->tv_sec * SECOND_NS + out->tv_nsec + state->wall_shift_ns;
        out->tv_sec = ns / SECOND_NS;
        out->tv_nsec = ns % SECOND_NS;
    }
    return failed;
}

int gettimeofday(struct timeval *restrict out, void *restrict unused) {
    struct timespec wall;
    int failed = clock_gettime(CLOCK_REALTIME, &wall);
    TIMESPEC_TO_TIMEVAL(out, &wall);
    return failed;
}

time_t time(time_t *out) {
    struct timespec wall;
    clock_gettime(CLOCK_REALTIME, &wall);
    if (out) *out = wall.tv_sec;
    return wall.tv_sec;
}

static void drive(int mask, int levels) {
    static const struct { int bit; const char *name; } lines[] = {
        {TIOCM_DTR, "dtr"}, {TIOCM_RTS, "rts"}};
    struct timespec at;
    real_clock(CLOCK_MONOTONIC, &at);
    state->modem_bits = (state->modem_bits & ~mask) | (levels & mask);
    for (int i = 0; i < 2; i++)
        if (mask & lines[i].bit)
            dprintf(log_fd, "%s,%d,%lld,%d\n", lines[i].name, (levels & lines[i].bit) != 0,
                    at.tv_sec * SECOND_NS + at.tv_nsec, getpid());
}

int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    int *argument = va_arg(rest, int *);
    va_end(rest);
    attach();
    int is_modem = request == TIOCMGET || request == TIOCMSET || request == TIOCMBIS
        || request == TIOCMBIC;
    /* A pseudo-terminal whose other end has closed is no tty: it fails like an unplugged port. */
    if (!is_modem || !state || !isatty(fd)) return real_ioctl(fd, request, argument);
    if (request == TIOCMGET) *argument = state->modem_bits;
    else if (request == TIOCMSET) drive(~0, *argument);
    else drive(*argument, request == TIOCMBIS ? ~0 : 0);
    return 0;
}
