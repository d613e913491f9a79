-- Sorting forgets the order, so an invertible sort returns a trace from which the order follows.

-- The trace says how far each element moved.
-- case: insertionSort ; [3,1,4,1,5,9,2,6] ==> ([1,1,2,3,4,5,6,9],[3,0,2,0,1,2,0,0])
-- fails backward: insertionSort ; ([2,1],[0,0])
insertionSort :: [Int] -> ([Int], [Int])
insertionSort [] = ([], [])
insertionSort (x : xs) = (sorted, moves : trace)
  where
    (rest, trace) = insertionSort xs
    (sorted, moves) = insert (x, rest)

insert :: (Int, [Int]) -> ([Int], Int)
insert (x, []) = ([x], 0)
insert (x, y : ys)
  | x <= y = (x : y : ys, 0)
  | otherwise = let (zs, moves) = insert (x, ys) in (y : zs, moves + 1)
