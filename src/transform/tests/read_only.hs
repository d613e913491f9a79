-- Read-only arguments that change, none of which needs a deep copy.

data Nat = Z | S Nat
data Tree = Tip | Bin Tree Int Tree

add Z y = y
add (S x) y = S (add x y)

prefix :: [Int] -> [Int] -> [Int]
prefix [] ys = ys
prefix (x : xs) ys = x : prefix xs ys

differences :: Int -> [Int] -> [Int]
differences _ [] = []
differences previous (x : xs) = (x - previous) : differences x xs

-- The key is rebuilt from its fields, and so does not change.
rounds :: (Int, [Int]) -> Int -> (Int, Int) -> (Int, Int)
rounds _ 0 pair = pair
rounds (key, table) n (a, b) = rounds (key, table) (n - 1) (b, a + key * n + b)

total :: Tree -> Int -> Int
total Tip n = n
total (Bin l x r) n = total r (total l (n + x))

-- A read-only accumulator, built around what is lent.
history :: [Int] -> [Int] -> [Int]
history _ [] = []
history seen (x : xs) = (x + latest seen) : history (x : seen) xs

latest :: [Int] -> Int
latest [] = 0
latest (x : _) = x

-- A choice between structures, and a helper that selects.
search :: Tree -> Int -> Int -> Int
search Tip _ n = n
search (Bin l x r) key n = search (if key < x then l else r) key (n + x)

cipher :: [Int] -> [Int] -> [Int]
cipher _ [] = []
cipher keys (x : xs) = (x + latest keys) : cipher (rest keys) xs

rest (_ : ks) = ks

skipping :: [Int] -> Int -> Int
skipping (a : _ : more) n = skipping more (n + a)
skipping _ n = n

-- Arguments that trade places, and words that are needed twice.
trade :: [Int] -> [Int] -> [Int] -> [Int]
trade _ _ [] = []
trade a b (x : xs) = (x + latest a) : trade b a xs

sums :: Int -> Int -> [Int] -> [Int]
sums _ _ [] = []
sums a b (x : xs) = (x + a) : sums (a + b) a xs

halves :: Int -> Int -> [Int] -> [Int]
halves _ _ [] = []
halves a b (x : xs) = (x + a - b) : halves (100 `div` a) (negate (b + 1) - a) xs
