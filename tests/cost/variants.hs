-- The same few functions under other names, types, field orders and clause orders.

data Chain = Link Chain Int | End
data Rows = Stop | Row Int Rows Int Bool
data Pairs = Pair (Int, Char) Pairs | None
data Tree = Leaf | Node Tree Int Tree
data Wide = Fork Int Wide Int Wide | Tip
data Late = Bare | Late Late Late Int
data Shape = Join Shape Shape | Dot
data Two = Two Int Int
data Natural = Z | S Natural

turn list = go (list, [])
  where
    go ([], done) = done
    go (x : xs, done) = go (xs, x : done)

turnRows rows = go rows Stop
  where
    go (Row a rest b c) done = go rest (Row a done b c)
    go Stop done = done

turnInto list = go End list
  where
    go done [] = done
    go done (x : xs) = go (Link done x) xs

turnPairs pairs = go pairs None
  where
    go left done = case left of
      Pair both rest -> go rest (Pair both done)
      None -> done

append ([], x) = [x]
append (y : ys, x) = y : append (ys, x)

appendLink (x, Link rest y) = Link (appendLink (x, rest)) y
appendLink (x, End) = Link End x

appendPair (pairs, new) = case pairs of
  Pair old rest -> let longer = appendPair (rest, new) in Pair old longer
  None -> Pair new None

appendInto ([], x) = Link End x
appendInto (y : ys, x) = Link (appendInto (ys, x)) y

bump :: [Int] -> [Int]
bump [] = []
bump (x : xs) = (x + 1) : bump xs

bumpRows (Row a rest b c) = Row a (bumpRows rest) (1 + b) c
bumpRows Stop = Stop

bumpPairs None = None
bumpPairs (Pair (n, c) rest) = Pair (less, c) others
  where
    others = bumpPairs rest
    less = n - 7

bumpEach list = each next list
  where
    each f [] = []
    each f (x : xs) = f x : each f xs
    next x = x + 1

pair :: Int -> (Int, Int)
pair 0 = (1, 1)
pair n = let (a, b) = pair (n - 1) in (a + b, a)

lucas :: Int -> (Int, Int)
lucas n
  | n /= 0 = let (a, b) = lucas (n - 1) in (b, a + b)
  | otherwise = (2, 1)

guarded :: Int -> Two
guarded n | n > 0 = case guarded (n - 1) of Two a b -> Two (b + a) a
guarded 0 = Two 1 1

fromOne :: Int -> (Int, Int)
fromOne n
  | n == 1 = (0, 1)
  | n >= 2 = let (a, b) = fromOne (n - 1) in (b, a + b)

counted :: Natural -> (Int, Int)
counted (S n) = let (a, b) = counted n in (b, a + b)
counted Z = (1, 1)

reflect Leaf = Leaf
reflect (Node l x r) = Node (reflect r) x (reflect l)

reflectWide (Fork a l b r) = Fork a (reflectWide r) b (reflectWide l)
reflectWide Tip = Tip

reflectInto Leaf = Bare
reflectInto (Node l x r) = Late b a x
  where
    a = reflectInto l
    b = reflectInto r

reflectShape shape = case shape of
  Join l r -> Join (reflectShape r) (reflectShape l)
  Dot -> Dot

-- Its frame has three words, and lives in the two cells that it came from.
alternate [] = []
alternate [x] = [x]
alternate (x : y : rest) = y : x : alternate rest

-- It follows two lists, one of which it only reads.
offset :: [Int] -> [Int] -> [Int]
offset [] [] = []
offset (x : xs) (y : ys) = (x + y) : offset xs ys

-- Its frames hold less than a list cell does, and are padded to become one.
data Turn = L | R

bits :: Int -> [Turn]
bits n
  | n == 0 = []
  | n > 40 = L : bits (n - 1)
  | otherwise = R : bits (n - 1)

twice :: (Int, Maybe [Int]) -> ((Int, Maybe [Int]), (Int, Maybe [Int]))
twice x = (x, x)

-- On Bob, cells of three kinds are told apart by a header.
data Expression = Number Int | Minus Expression | Sum Expression Expression
data Operation = Push Int | Negate | Add

prefix expression = emit (expression, [])
  where
    emit (Number n, rest) = Push n : rest
    emit (Minus e, rest) = Negate : emit (e, rest)
    emit (Sum a b, rest) = Add : emit (a, emit (b, rest))

flipAll [] = []
flipAll (bit : rest) = not bit : flipAll rest
