#define _DEFAULT_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "ham_file.h"
#include "support.h"

enum { SIZE = 300001 };
static uint8_t data[SIZE], stream[2 * SIZE], result[2 * SIZE];

typedef struct {
    int fd;
    pthread_t reader;
} feeder;

#ifdef _WIN32
#define pipe(ends) _pipe(ends, 4096, _O_BINARY)
#define pread(fd, to, size, at) (lseek(fd, at, SEEK_SET), read(fd, to, (unsigned)(size)))
#define pwrite(fd, from, size, at) (lseek(fd, at, SEEK_SET), write(fd, from, (unsigned)(size)))
#define interrupt(thread) ((void)0)
#define allow_interruptions() ((void)0)
#define NOTHING "NUL"
#else
static void ignore(int signal_number) { (void)signal_number; }

#define interrupt(thread) pthread_kill(thread, SIGUSR1)
#define allow_interruptions() sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL)
#define NOTHING "/dev/null"
#endif

/* Short writes of odd sizes, with signals to interrupt the reads between them. */
static void *dribble(void *argument) {
    feeder *f = argument;
    for (size_t at = 0, size = 1; at < SIZE; at += size, size = size * 7 % 4093) {
        if (size > SIZE - at) size = SIZE - at;
        usleep(50);
        interrupt(f->reader);
        CHECK(write(f->fd, data + at, size) == (ssize_t)size);
    }
    close(f->fd);
    return NULL;
}

static void check_file_loops(const ham_layout *layout, const char *backend) {
    ham_code *code = ham_code_create(layout, backend);
    size_t size = ham_encoded_size(code, SIZE);
    ham_encode_bits(code, data, stream, 8 * SIZE);
    FILE *files[2] = {tmpfile(), tmpfile()};
    int encoded = fileno(files[0]), decoded = fileno(files[1]), ends[2];
    CHECK(pipe(ends) == 0);
    feeder f = {ends[1], pthread_self()};
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, dribble, &f) == 0);
    ham_file_stats stats;
    CHECK(ham_encode_file(code, ends[0], encoded, NULL, &stats) == HAM_FILE_DONE);
    CHECK(pthread_join(thread, NULL) == 0 && close(ends[0]) == 0);
    CHECK(stats.bytes_read == SIZE && stats.bytes_written == size);
    CHECK(pread(encoded, result, sizeof result, 0) == (ssize_t)size &&
          !memcmp(result, stream, size));

    stream[size - 2] ^= 1;
    CHECK(pwrite(encoded, stream, size, 0) == (ssize_t)size && lseek(encoded, 0, SEEK_SET) == 0);
    CHECK(ham_decode_file(code, encoded, decoded, NULL, &stats) == HAM_FILE_DONE);
    CHECK(stats.counts.corrected == 1 && stats.counts.uncorrected == 0);
    CHECK(pread(decoded, result, sizeof result, 0) == SIZE && !memcmp(result, data, SIZE));

    if (!layout) {
        stream[500000] ^= 3;
        CHECK(pwrite(encoded, stream, size, 0) == (ssize_t)size);
        ham_file_range odd = {.in_offset = 1000, .in_size = size - 1001, .out_offset = 500};
        CHECK(ham_decode_file(code, encoded, decoded, &odd, &stats) == HAM_FILE_TRUNCATED);
        CHECK(stats.bytes_written == SIZE - 501 && stats.counts.first_bad_word == 499000);
    }
    fclose(files[0]);
    fclose(files[1]);
    ham_code_delete(code);
}

void test_file_loops(void) {
    allow_interruptions();
    fill_random(data, SIZE);
    for (size_t i = 0; ham_backend_name(i); i++) check_file_loops(NULL, ham_backend_name(i));
    ham_layout layout = positional_layout(11, false);
    check_file_loops(&layout, NULL);
}

void test_file_failures(void) {
    ham_code *code = ham_code_create(NULL, NULL);
    FILE *source = tmpfile();
    int readable = open(NOTHING, O_RDONLY), writable = open(NOTHING, O_WRONLY), in = fileno(source);
    ham_file_stats stats;
    CHECK(pwrite(in, data, 100, 0) == 100 && lseek(in, 0, SEEK_SET) == 0);
    CHECK(ham_encode_file(code, in, readable, NULL, &stats) == HAM_FILE_WRITE_FAILED);
    CHECK(stats.error == EBADF);
    CHECK(ham_decode_file(code, writable, in, NULL, &stats) == HAM_FILE_READ_FAILED);
    CHECK(stats.error == EBADF);
    fclose(source);
    close(readable);
    close(writable);
    ham_code_delete(code);
}
