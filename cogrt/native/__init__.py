"""The second emitter: machine code, through LLVM, for the routines that prove hot while a program runs.

In the compiler's process, `planner` decides what to compile. `ops` turns the lowered form into operations on registers
and settles who owns each reference, `llvm` translates those, and `compiler` makes a `package` of the result. In a COG
process, `tiering` samples the Python, and `install` puts packages in its place.

Values stay Python objects wherever the runtime, a field or other data holds them. The program's text never enters
the IR: every constant but a number is a symbol, which the linker binds to an object.
"""
