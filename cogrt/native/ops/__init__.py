"""The operations between the lowered form and LLVM: how they are made, given their counts, checked and shown."""
