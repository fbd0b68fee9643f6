// An assertion that NDEBUG does not remove.

#ifndef HALTLINE_EXPECT_H
#define HALTLINE_EXPECT_H

#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition)                                                                                              \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fprintf(stderr, "%s:%d: expected %s\n", __FILE__, __LINE__, #condition);                                   \
            _Exit(1);                                                                                                  \
        }                                                                                                              \
    } while (0)

#endif
