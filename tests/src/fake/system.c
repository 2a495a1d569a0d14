/* Preloaded into the program by system.rs. A mishap lasts while its file is in the working folder. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static int is_on(const char *mishap) { return access(mishap, F_OK) == 0; }

static int fail(int code) {
  errno = code;
  return -1;
}

int flock(int file, int operation) {
  if (is_on("NoLocks")) return fail(ENOLCK);
  return is_on("LocksThatNobodySees") ? 0 : syscall(SYS_flock, file, operation);
}

int fsync(int file) { return is_on("NoSync") ? fail(ENOTSUP) : syscall(SYS_fsync, file); }

int fdatasync(int file) { return fsync(file); }

ssize_t write(int file, const void *bytes, size_t count) {
  char link[32], path[4096] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  if (is_on("FullDisk") && readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/disk/")) return fail(ENOSPC);
  return syscall(SYS_write, file, bytes, count);
}

/* As after ten minutes of sleep, which only these two clocks count. */
int clock_gettime(clockid_t clock, struct timespec *time) {
  int result = syscall(SYS_clock_gettime, clock, time);
  if ((clock == CLOCK_BOOTTIME || clock == CLOCK_REALTIME) && is_on("SleptTenMinutes")) time->tv_sec += 600;
  return result;
}
