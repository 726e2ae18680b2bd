/* To preload. Like an SMB share, it has no nameless files, and refuses a rename that would move a
 * directory with an open file in it, or replace an open file. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Whether an open file's path is this one's, followed by `next`. */
static int has_open(const char* path, char next) {
  char real[PATH_MAX];
  if (realpath(path, real) == NULL) return 0;
  const size_t length = strlen(real);
  for (int descriptor = 0; descriptor < 256; ++descriptor) {
    char link[32];
    char target[PATH_MAX] = {0};
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    if (readlink(link, target, sizeof target - 1) < 0) continue;
    if (strncmp(target, real, length) == 0 && target[length] == next) return 1;
  }
  return 0;
}

int rename(const char* from, const char* to) {
  if (!has_open(from, '/') && !has_open(to, '\0')) return renameat(AT_FDCWD, from, AT_FDCWD, to);
  errno = EACCES;
  return -1;
}

/* The command names a nameless file through /proc, and makes none if it cannot. */
int access(const char* path, int mode) {
  return strncmp(path, "/proc/", 6) == 0 ? -1 : faccessat(AT_FDCWD, path, mode, 0);
}
