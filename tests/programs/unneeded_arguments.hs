-- An argument that may fail is evaluated only if it is needed.
import qualified Data.Map as Map
import Data.Maybe

-- case: required ; Just 1 ; 2 ==> 3
-- fails: required ; Nothing ; 2
required :: Maybe Int -> Int -> Int
required option n = n + fromMaybe (error "no amount") option

-- case: coded ; 'b' ; 0 ==> 4
-- fails: coded ; 'c' ; 0
coded :: Char -> Int -> Int
coded c n = n + maybe (error "no code") id (lookup c table) + Map.findWithDefault (error "none") c (Map.fromList table)
  where
    table = [('a', 1), ('b', 2)]

-- case: neighbours ; [] ; () ==> []
-- case: neighbours ; [1,2,3] ; () ==> [(1,2),(2,3)]
neighbours :: [Int] -> () -> [(Int, Int)]
neighbours xs () = zip xs (tail xs)

-- The failing value is a `where` that a function argument holds.
-- case: centred ; [] ; () ==> ([],[])
-- case: centred ; [1,2,6] ; () ==> ([-2,-1,3],[5,4,0])
centred :: [Int] -> () -> ([Int], [Int])
centred xs () = (map (subtract mean) xs, map (top -) xs)
  where
    mean = sum xs `div` length xs
    top = maximum xs

-- An invertible function with such an argument.
-- case: offset ; [] ; [] ==> []
-- case: offset ; [5] ; [1,2] ==> [6,7]
-- fails: offset ; [] ; [1]
offset :: [Int] -> [Int] -> [Int]
offset key = map (+ head key)

-- A loop that can be inverted only in context.
-- case: offsetBackward ; [] ; [] ==> []
-- case: offsetBackward ; [5] ; [1,2,3] ==> [8,7,6]
offsetBackward :: [Int] -> [Int] -> [Int]
offsetBackward key xs = go (head key) xs []
  where
    go _ [] done = done
    go k (y : ys) done = go k ys (y + k : done)

-- The last round's argument would fail.
-- case: marks ; [1,2] ==> [(False,1),(True,2)]
-- fails: marks ; [1,2,3]
marks :: [Int] -> [(Bool, Int)]
marks = go False
  where
    go _ [] = []
    go mark (x : xs) = (mark, x) : go (succ mark) xs

-- case: early ; [1,0] ; () ==> False
-- fails: early ; [9,0] ; ()
early :: [Int] -> () -> Bool
early xs () = foldr (\x later -> 9 `div` x < 2 && later) True xs
