/* The one assertion of the C tests. */
#ifndef EXPECT_H
#define EXPECT_H

#include <stdio.h>
#include <stdlib.h>

static inline void expect_at(long got, long wanted, const char *call, int line) {
    if (got != wanted) {
        fprintf(stderr, "line %d: %s gave %ld, and not %ld\n", line, call, got, wanted);
        exit(1);
    }
}

#define EXPECT(call, wanted) expect_at((long)(call), (long)(wanted), #call, __LINE__)

#endif
