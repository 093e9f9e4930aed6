; 10! again, by backpatching: a free assignable holds a procedure that calls whatever the assignable holds.
(dcl-free knot 0
  (seq (set knot (lambda (n)
                   (cmd (if n
                            (let self (get knot)
                              (bnd rest (self (- n 1)) (ret (* n rest))))
                            (ret 1)))))
       (let factorial (get knot) (do (factorial 10)))))
