; 10!, by a loop over two scoped assignables.
(dcl n 10
  (dcl product 1
    (seq (while (get n)
           (let i (get n)
             (let p (get product)
               (seq (set product (* p i))
                    (set n (- i 1))))))
         (get product))))
