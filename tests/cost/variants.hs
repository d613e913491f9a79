-- The same few functions under other names, types, field orders and clause orders.

data Chain = Link Chain Int | End
data Rows = Stop | Row Int Rows Int Bool
data Tree = Leaf | Node Tree Int Tree
data Wide = Fork Int Wide Int Wide | Tip

turn list = go (list, [])
  where
    go ([], done) = done
    go (x : xs, done) = go (xs, x : done)

turnRows rows = go rows Stop
  where
    go (Row a rest b c) done = go rest (Row a done b c)
    go Stop done = done

append ([], x) = [x]
append (y : ys, x) = y : append (ys, x)

appendLink (x, Link rest y) = Link (appendLink (x, rest)) y
appendLink (x, End) = Link End x

bump :: [Int] -> [Int]
bump [] = []
bump (x : xs) = (x + 1) : bump xs

bumpRows (Row a rest b c) = Row a (bumpRows rest) (1 + b) c
bumpRows Stop = Stop

pair :: Int -> (Int, Int)
pair 0 = (1, 1)
pair n = let (a, b) = pair (n - 1) in (a + b, a)

lucas :: Int -> (Int, Int)
lucas n
  | n /= 0 = let (a, b) = lucas (n - 1) in (b, a + b)
  | otherwise = (2, 1)

reflect Leaf = Leaf
reflect (Node l x r) = Node (reflect r) x (reflect l)

reflectWide (Fork a l b r) = Fork a (reflectWide r) b (reflectWide l)
reflectWide Tip = Tip

-- Its frame has three words, and lives in the two cells that it came from.
alternate [] = []
alternate [x] = [x]
alternate (x : y : rest) = y : x : alternate rest

-- Its frames hold less than a list cell does, and are padded to become one.
data Turn = L | R

bits :: Int -> [Turn]
bits n
  | n == 0 = []
  | n > 40 = L : bits (n - 1)
  | otherwise = R : bits (n - 1)
