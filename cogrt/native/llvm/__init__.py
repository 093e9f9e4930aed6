"""From operations to LLVM IR, and from that to code in this process."""
