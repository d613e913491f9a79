-- Names that other notations reserve or cannot spell.

-- case: rotate ; (1,2,3,4) ==> (10,6,3,1)
rotate (heap, size, x', _größe) = (_größe + total, total, from, heap)
  where
    from = size + heap
    total = x' + from

-- case: int ; ([1,2],5) ==> ([1,2],5)
int :: ([Int], Int) -> ([Int], Int)
int ([], configuration) = ([], configuration)
int (t : t2, end) = let (fi, local) = int (t2, end) in (t : fi, local)
