"""The second emitter: machine code, through LLVM, for the routines that prove hot while a program runs.

`tiering` decides what to compile and when. `ops` turns the lowered form into operations on registers, and settles
who owns each reference. `llvm` translates those and links the result, and `install` puts it in the place of the Python.

Values stay Python objects wherever the runtime, a field or other data holds them. The program's text never enters
the IR: every constant but a number is a symbol, which the linker binds to an object.
"""
