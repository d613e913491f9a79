-- Run-length coding. The inverse decodes, and rejects a code with two equal runs in a row.

-- Where `x == y`, only one of them is kept: going backward, the other is a copy of it.
-- case: encode ; "aaabccdd" ==> [('a',3),('b',1),('c',2),('d',2)]
-- fails backward: encode ; [('a',1),('a',1)]
encode :: Eq a => [a] -> [(a, Int)]
encode [] = []
encode (x : xs) = case encode xs of
  [] -> [(x, 1)]
  (y, count) : runs
    | x == y && count > 0 -> (y, count + 1) : runs
    | x /= y -> (x, 1) : (y, count) : runs
