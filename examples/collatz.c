/* How many Collatz steps take n to 1. collatz.ll comes from
 *
 *     clang -S -emit-llvm -O1 -fno-discard-value-names -fno-ident collatz.c
 */
unsigned collatz(unsigned n) {
    unsigned steps = 0;
    while (n > 1) {
        n = n % 2 ? 3 * n + 1 : n / 2;
        steps++;
    }
    return steps;
}
