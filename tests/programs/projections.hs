-- Parts of a value that each lose something, and together lose nothing.

data Stock = Stock {label :: String, count :: Int} deriving (Eq, Show)

-- case: move ; 2 ; (Stock {label = "a", count = 5},Stock {label = "b", count = 0}) ==> (Stock {label = "a", count = 3},Stock {label = "b", count = 2})
move :: Int -> (Stock, Stock) -> (Stock, Stock)
move amount (from, to) = (from {count = count from - amount}, to {count = count to + amount})

-- case: turn ; (1,(2,3)) ==> ((5,1),2)
turn :: (Int, (Int, Int)) -> ((Int, Int), Int)
turn p = ((snd (snd p) + second p, fst p), second p)

second :: (Int, (Int, Int)) -> Int
second p = fst (snd p)

-- case: bump ; [5,0] ==> [6,1]
bump :: [Int] -> [Int]
bump xs = if null xs then [] else head xs + 1 : bump (tail xs)

-- A selector is evaluated only where it is used.
-- case: rest ; [] ==> Nothing
-- case: rest ; [1,2] ==> Just ([2],1)
rest :: [Int] -> Maybe ([Int], Int)
rest xs
  | null xs = Nothing
  | otherwise = Just (others, first)
  where
    first = head xs
    others = tail xs

-- case: pages ; 2 ; "abcde" ==> ["ab","cd","e"]
-- fails backward: pages ; 2 ; ["a","bc"]
pages :: Int -> String -> [String]
pages _ [] = []
pages size text = take size text : pages size (drop size text)

-- case: indent ; "  a b" ==> ("  ","a b")
-- fails backward: indent ; (" "," a")
indent :: String -> (String, String)
indent line = (takeWhile (== ' ') line, dropWhile (== ' ') line)

-- case: sides ; [(1,'a'),(2,'b')] ==> ([1,2],"ab")
-- fails backward: sides ; ([1],"ab")
sides :: [(Int, Char)] -> ([Int], String)
sides pairs = (map fst pairs, map snd pairs)

-- case: counted ; [4,5] ==> (2,[-4,-5])
-- fails backward: counted ; (3,[1])
counted :: [Int] -> (Int, [Int])
counted xs = (length xs, map negate xs)

-- case: steps ; [3,5,4] ==> [3,2,-1]
steps :: [Int] -> [Int]
steps xs = zipWith (-) xs (0 : xs)

-- case: gaps ; [3,5,4] ==> [3,2,-1]
gaps :: [Int] -> [Int]
gaps [] = []
gaps xs = head xs : zipWith (-) (tail xs) xs

-- case: deal ; "abcde" ==> ("ace","bd")
deal :: String -> (String, String)
deal cards = (evens cards, odds cards)
  where
    evens [] = []
    evens (x : xs) = x : odds xs
    odds [] = []
    odds (_ : xs) = evens xs

-- case: rises ; [3,5,4] ==> [3,2,-1]
rises :: [Int] -> [Int]
rises [] = []
rises whole@(first : others) = first : zipWith (-) others whole
