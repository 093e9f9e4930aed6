; The two calls run in parallel at the top of the tree, and one after the other below it.
(letrec ((fib (lambda (n)
                (if (< n 2)
                    n
                    (if (< n 19)
                        (+ (fib (- n 1)) (fib (- n 2)))
                        (pcall (+ (fib (- n 1))) (fib (- n 2))))))))
  (fib 23))
