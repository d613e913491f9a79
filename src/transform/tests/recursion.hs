-- Every shape of recursion.

data Tree a = Tip | Bin (Tree a) a (Tree a)
data Rose = Rose Int [Rose]
data Token = Open Int | Close
data Nat = Z | S Nat
data Stage a = Start [a] | Moving ([a], [a]) | Done [a]

append ([], x) = [x]
append (y : ys, x) = y : append (ys, x)

pairs :: Int -> (Int, Int)
pairs 0 = (1, 1)
pairs n = let (a, b) = pairs (n - 1) in (a + b, a)

reflect Tip = Tip
reflect (Bin l x r) = Bin (reflect r) x (reflect l)

doubled [] = []
doubled (x : xs) = x : x : doubled xs

-- Nested calls, mutual recursion, and a call in tail position.
serialise rose = node (rose, [])
node (Rose x children, tokens) = Open x : nodes (children, tokens)
nodes ([], tokens) = Close : tokens
nodes (t : ts, tokens) = node (t, nodes (ts, tokens))

-- One group, entered at two members.
evens :: Int -> [Int] -> [Int]
evens _ [] = []
evens k (x : xs) = (x + k) : odds k xs
odds :: Int -> [Int] -> [Int]
odds _ [] = []
odds k (x : xs) = (x - k) : evens k xs
both k (xs, ys) = (evens k xs, odds (k + 1) ys)

-- A frame would be empty, so the second needs no type.
ping Z = Z
ping (S n) = S (pong n)
pong Z = Z
pong (S n) = S (ping n)

-- Branches after a recursive call.
runs :: [Int] -> [(Int, Int)]
runs [] = []
runs (x : xs) = case runs xs of
  [] -> [(x, 1)]
  (y, n) : rest
    | x == y -> (y, n + 1) : rest
    | otherwise -> (x, 1) : (y, n) : rest

-- Recursive calls within branches that join again.
signs :: [Int] -> [Either Int Int]
signs [] = []
signs (x : xs) = let (y, ys) = if x < 0 then (Left x, signs xs) else (Right x, signs xs) in y : ys

-- A source loop whose body recurses.
turn (Rose x children) = Rose x (go (children, []))
  where
    go ([], done) = done
    go (t : ts, done) = go (ts, turn t : done)

-- An inverted recursive call.
zigzag :: [Int] -> [Int]
zigzag [] = []
zigzag (x : xs) = (x + 1) : invert zigzag xs

-- The result of the recursive call may not match.
heads :: [Int] -> [Int]
heads [x] = [x, 0]
heads (x : y : ys) = let (z : zs) = heads (y : ys) in z : x : zs

staged xs = let Done ys = run (Start xs) in ys
run (Start xs) = run (Moving (xs, []))
run (Moving (x : xs, ys)) = run (Moving (xs, x : ys))
run (Moving ([], ys)) = Done ys

-- One function at two types, and one empty list at two types.
twoTypes :: ([Bool], [Char]) -> ([Bool], [Char], [Int], [()])
twoTypes (a, b) = (append (a, True), append (b, 'x'), [], [])

-- Two cells are opened, and two are built.
swaps [] = []
swaps [x] = [x]
swaps (x : y : rest) = y : x : swaps rest
