// What the addon asks of the processor and the operating system, without a C library.
#pragma once
#include "call.h"

typedef struct {
  const char *name;
  const Loops *doubles, *singles;
  bool (*is_supported)(void);
} InstructionSet;

#if defined(__x86_64__)
#include <cpuid.h>

extern const Loops avx512_8, avx512_4, avx2_8, avx2_4;

// The processor must have the features, and the operating system must save the registers.
static bool has_features(unsigned extended_features, unsigned saved_registers) {
  const unsigned basic_features = bit_OSXSAVE | bit_AVX | bit_FMA;
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basic_features) != basic_features) return false;
  __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  if ((a & saved_registers) != saved_registers) return false;
  return __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & extended_features) == extended_features;
}

enum { YMM_STATE = 0x06, ZMM_STATE = 0xe6 };

static bool has_avx512(void) {
  return has_features(bit_AVX2 | bit_AVX512F | bit_AVX512DQ | bit_AVX512VL, ZMM_STATE);
}

static bool has_avx2(void) {
  return has_features(bit_AVX2, YMM_STATE);
}

// The fastest comes first.
static const InstructionSet INSTRUCTION_SETS[] = {
    {"avx512", &avx512_8, &avx512_4, has_avx512},
    {"avx2", &avx2_8, &avx2_4, has_avx2},
};
#else
extern const Loops neon_8, neon_4;

static bool has_neon(void) {
  return true;
}

static const InstructionSet INSTRUCTION_SETS[] = {{"neon", &neon_8, &neon_4, has_neon}};
#endif

enum { INSTRUCTION_SET_COUNT = sizeof INSTRUCTION_SETS / sizeof *INSTRUCTION_SETS };

// madvise(MADV_HUGEPAGE) on the whole pages of a range. It is only a hint, so failure is ignored.
static inline void advise_huge_pages(uintptr_t start, uintptr_t bytes) {
#if defined(__linux__)
  enum { HUGE_PAGE_ADVICE = 14 };
#if defined(__x86_64__)
  const uintptr_t page = 4096;
#else
  const uintptr_t page = 65536;
#endif
  const uintptr_t first = (start + page - 1) & -page;
  const uintptr_t end = (start + bytes) & -page;
  if (end <= first) return;
#if defined(__x86_64__)
  long number = 28;
  __asm__ volatile("syscall"
                   : "+a"(number)
                   : "D"(first), "S"(end - first), "d"((long)HUGE_PAGE_ADVICE)
                   : "rcx", "r11", "memory");
#else
  register uintptr_t address __asm__("x0") = first;
  register uintptr_t length __asm__("x1") = end - first;
  register long advice __asm__("x2") = HUGE_PAGE_ADVICE;
  register long number __asm__("x8") = 233;
  __asm__ volatile("svc 0" : "+r"(address) : "r"(length), "r"(advice), "r"(number) : "memory");
#endif
#else
  (void)start;
  (void)bytes;
#endif
}
