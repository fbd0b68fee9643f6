// Counts each thread's allocations, by standing in for the four functions through which Rust's and C++'s allocators
// reach glibc. Include it in one file of a program that has no sanitizer.

#ifndef HALTLINE_ALLOCATIONS_H
#define HALTLINE_ALLOCATIONS_H

#include <cerrno>
#include <cstddef>
#include <cstdlib>

inline thread_local std::size_t allocations = 0;

extern "C" {

void *__libc_malloc(std::size_t size);
void *__libc_calloc(std::size_t count, std::size_t size);
void *__libc_realloc(void *block, std::size_t size);
void *__libc_memalign(std::size_t alignment, std::size_t size);

void *malloc(std::size_t size) noexcept {
    ++allocations;
    return __libc_malloc(size);
}

void *calloc(std::size_t count, std::size_t size) noexcept {
    ++allocations;
    return __libc_calloc(count, size);
}

void *realloc(void *block, std::size_t size) noexcept {
    ++allocations;
    return __libc_realloc(block, size);
}

int posix_memalign(void **block, std::size_t alignment, std::size_t size) noexcept {
    ++allocations;
    *block = __libc_memalign(alignment, size);
    return *block ? 0 : ENOMEM;
}

} // extern "C"

#endif
