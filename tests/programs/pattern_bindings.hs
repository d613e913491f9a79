-- A pattern binding is matched whenever one of its variables is used, even one that names the whole.

-- case: zero ; 0 ==> (0,0)
-- fails: zero ; 5
-- fails backward: zero ; (5,0)
zero :: Int -> (Int, Int)
zero x = (x, v) where v@0 = x

-- case: empty ; [] ==> ([],[])
-- fails: empty ; [1]
empty :: [Int] -> ([Int], [Int])
empty xs = let v@[] = xs in (xs, v)

-- fails: offset ; 1
offset :: Int -> Int
offset x = x + top

top :: Int
top@0 = 5

-- case: whole ; [1,2] ==> [1,2]
-- fails: whole ; []
-- fails backward: whole ; []
whole :: [Int] -> [Int]
whole xs = v where v@(_ : _) = xs

-- case: part ; (0,7) ==> (0,7,0)
-- fails: part ; (1,7)
part :: (Int, Int) -> (Int, Int, Int)
part (x, y) = (v, y, x) where (v@0, _) = (x, y)

-- case: firstStep ; 0 ==> (1,0)
-- fails: firstStep ; 3
firstStep :: Int -> (Int, Int)
firstStep n = (v, n) where (v@1, _) = fib n

-- case: second ; 1 ==> (2,1)
-- fails: second ; 3
-- fails backward: second ; (5,3)
second :: Int -> (Int, Int)
second n = (a, v) where (a, v@1) = fib n

-- case: tested ; 0 ==> Left 0
-- fails: tested ; 4
tested :: Int -> Either Int Int
tested x = case v of { 0 -> Left x; _ -> Right x } where v@0 = x

-- case: splitTwice ; (0,5) ==> Left 5
-- case: splitTwice ; (1,5) ==> Right (1,5)
-- fails backward: splitTwice ; Right (0,5)
splitTwice :: (Int, Int) -> Either Int (Int, Int)
splitTwice v = let w@(b, c) = v in case w of { (0, _) -> Left c; _ -> Right (b, c) }

fib :: Int -> (Int, Int)
fib 0 = (1, 1)
fib n = let (a, b) = fib (n - 1) in (a + b, a)

-- Matching a tuple evaluates it, even if no field is used.
-- case: forced ; 1 ==> (1,7)
-- fails: forced ; 0
forced :: Int -> (Int, Int)
forced n = (n, case pair of (_, b) -> 7)
  where pair = if n == 0 then undefined else (n, n)

-- A guard on a call's result is evaluated, although it leaves only one value for that result.
-- case: onlyOne ; 0 ==> (1,0)
-- fails: onlyOne ; 3
onlyOne :: Int -> (Int, Int)
onlyOne n = (z, n)
  where
    pair = fib n
    z | fst pair == 1 = fst pair

-- A test that always holds may still fail to evaluate.
-- case: loneTest ; 1 ==> (7,1)
-- fails: loneTest ; 0
loneTest :: Int -> (Int, Int)
loneTest n = (case 1 `mod` n == 1 `mod` n of True -> 7, n)
