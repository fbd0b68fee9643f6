// libfaketime stops faking while a thread waits, so a signal handler would see the real date.
// Postgres tests its timeouts and forks in handlers. Loaded first, this sends its waits straight to libc.
#include <dlfcn.h>

static int (*libc_select)(int, void *, void *, void *, void *);
static int (*libc_epoll_wait)(int, void *, int, int);

__attribute__((constructor)) static void find(void) {
    void *libc = dlopen("libc.so.6", RTLD_NOW);
    libc_select = dlsym(libc, "select");
    libc_epoll_wait = dlsym(libc, "epoll_wait");
}

int select(int count, void *read, void *write, void *except, void *timeout) {
    return libc_select(count, read, write, except, timeout);
}

int epoll_wait(int epoll, void *events, int count, int timeout) {
    return libc_epoll_wait(epoll, events, count, timeout);
}
