/* Builds with plain gcc, and has the kind of faults that only some combinations of flags expose. */

extern void fail(const char *reason);

#ifdef NDEBUG
#define CHECK(condition) ((void)0)
#else
#define CHECK(condition) ((condition) ? (void)0 : fail(#condition))
#endif

enum kind { KIND_DATA, KIND_ACK, KIND_CLOSE };

struct header {
    enum kind kind;
    int length;
};

/* The wire format has 8 bytes of header. Padding hides a short enum, unless structs are packed. */
typedef char header_has_8_bytes[sizeof(struct header) == 8 ? 1 : -1];

/* Where char is unsigned, the comparison is always false. */
int is_extended(char tag)
{
    return tag < 0;
}

/* Only the check reads `expected`. */
int body_length(const struct header *header, int received)
{
    int expected = header->length + 8;
    CHECK(received == expected);
    return received - 8;
}

/* The index is one too high, which gcc sees only when it optimises. */
static int window[4];

static int slot(int index)
{
    return window[index];
}

int advance(int sequence)
{
    window[sequence & 3] = sequence;
    return slot(4);
}

/* Code that assumes IEEE arithmetic says so, but only in the build that needs it. */
#if defined(WITH_TIMING) && defined(__FAST_MATH__)
#error "round-trip estimates rely on NaN"
#endif
