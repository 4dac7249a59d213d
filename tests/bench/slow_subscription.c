/* Holds back a program's request for one stream's samples. Its other traffic passes. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

static void hold_back(const void *bytes, size_t length) {
    if (memmem(bytes, length, REQUEST, strlen(REQUEST))) {
        close(creat(WITNESS, 0600));
        sleep(SECONDS);
    }
}

ssize_t send(int socket, const void *bytes, size_t length, int flags) {
    hold_back(bytes, length);
    return ((typeof(&send))dlsym(RTLD_NEXT, "send"))(socket, bytes, length, flags);
}

ssize_t sendmsg(int socket, const struct msghdr *message, int flags) {
    if (message->msg_iovlen) hold_back(message->msg_iov->iov_base, message->msg_iov->iov_len);
    return ((typeof(&sendmsg))dlsym(RTLD_NEXT, "sendmsg"))(socket, message, flags);
}
