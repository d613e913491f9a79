-- Endless lists, of which a finite part is taken.
import Data.Bits
import Data.Char
import Data.List
import Data.Word

-- case: number ; "abc" ==> [(0,'a'),(1,'b'),(2,'c')]
-- case: number ; [] ==> []
number :: [a] -> [(Int, a)]
number = zip [0 ..]

-- case: whiten ; [1,2] ; [10,20,30] ==> [11,22,31]
-- fails: whiten ; [] ; [10]
whiten :: [Int] -> [Int] -> [Int]
whiten key = zipWith (+) (cycle key)

-- The stream is the second list, and comes from a function of the user's.
-- case: scramble ; 3 ; [0,0,0,0] ==> [3,16,81,150]
scramble :: Word8 -> [Word8] -> [Word8]
scramble seed bytes = zipWith xor bytes (keystream seed)

keystream :: Word8 -> [Word8]
keystream state = state : keystream (5 * state + 1)

-- The user's own function takes the stream apart.
-- case: blocks ; [1,2,3] ; [(0,0),(0,0)] ==> [(1,2),(3,1)]
blocks :: [Int] -> [(Int, Int)] -> [(Int, Int)]
blocks key = go (again key)
  where
    again xs = xs ++ again xs
    go _ [] = []
    go (k : l : ks) ((a, b) : rest) = (a + k, b + l) : go ks rest

-- case: pad ; 4 ; "ab" ; () ==> "ab.."
-- case: pad ; 1 ; "ab" ; () ==> "a"
pad :: Int -> String -> () -> String
pad width text () = take width (text ++ repeat '.')

-- The element after the last one would fail, and the one after that would never be found.
-- case: suffixes ; [1,2] ; () ==> ([[1,2],[2],[]],[0,1,2])
suffixes :: [Int] -> () -> ([[Int]], [Int])
suffixes xs () = (take (length xs + 1) (iterate tail xs), take 3 (filter (< 3) [0 ..]))

primes :: [Int]
primes = sieve [2 ..]
  where
    sieve (p : others) = p : sieve [n | n <- others, n `mod` p /= 0]

-- case: prime ; 9 ; () ==> (29,[2,3,5,7])
prime :: Int -> () -> (Int, [Int])
prime n () = (primes !! n, takeWhile (< n) primes)

-- case: derived ; 3 ; () ==> ([0,1,3],[5,7,9],[1,1,2],[[0,1],[1,2],[2,3]],"abc")
derived :: Int -> () -> ([Int], [Int], [Int], [[Int]], String)
derived n () =
  ( take n (scanl (+) 0 [1 ..])
  , take n (drop 1 (dropWhile (< 3) [1, 3 ..]))
  , take n (concatMap (\k -> [k, k]) [1 .. maxBound])
  , take n (map (take 2) (tails [0 ..]))
  , take n ['a' ..]
  )

-- case: search ; 50 ; () ==> (Just 8,True,(3,4,5),True)
search :: Int -> () -> (Maybe Int, Bool, (Int, Int, Int), Bool)
search n () =
  ( find (\k -> k * k > n) [0 ..]
  , n `elem` [0, 5 ..]
  , head [(a, b, c) | c <- [1 ..], b <- [1 .. c], a <- [1 .. b], a * a + b * b == c * c]
  , foldr (\k later -> k > n || later) False [0 ..]
  )

-- A range ends where its type does.
-- case: ends ; 253 ; 32766 ; 65534 ; () ==> ([253,254,255],[32766],[65534,65535])
ends :: Word8 -> Int -> Word16 -> () -> ([Word8], [Int], [Word16])
ends a b c () = ([a ..], take 1 [b ..], [c ..])

data Tape = Tape [Int] Int [Int]

-- Streams in a data type and in a tuple, and a list that is endless on one path only.
-- case: held ; True ; () ==> ([1,0,0],[[0,1],[2,3]],[7,7])
-- case: held ; False ; () ==> ([1,0,0],[[0,1],[2,3]],[8])
held :: Bool -> () -> ([Int], [[Int]], [Int])
held isEndless () = (take 3 left, take 2 (unfoldr (Just . splitAt 2) [0 ..]), take 2 either)
  where
    Tape left _ _ = right (right' (Tape (repeat 0) 0 [1 ..]))
    right (Tape ls x (r : rs)) = Tape (x : ls) r rs
    right' = right
    either = if isEndless then repeat 7 else [8]

-- The test for the end is a call, and the function's own name for the rest is a `where`.
-- case: ownMap ; 3 ; () ==> "ABC"
ownMap :: Int -> () -> String
ownMap n () = take n (each ['a' ..])
  where
    each cs
      | null cs = []
      | otherwise = toUpper (head cs) : rest
      where
        rest = each (tail cs)

-- Lists that are defined by themselves.
-- case: series ; 6 ; () ==> ([0,1,1,2,3,5],720)
series :: Int -> () -> ([Int], Int)
series n () = (take n fibonacci, factorials !! n)
  where
    fibonacci = 0 : 1 : zipWith (+) fibonacci (tail fibonacci)
    factorials = 1 : zipWith (*) [1 ..] factorials

-- A stream of streams, and a stream of functions.
-- case: table ; 3 ; () ==> ([[0,0,0],[0,1,2],[0,2,4]],[4,8,6])
table :: Int -> () -> ([[Int]], [Int])
table n () =
  ( map (take n) (take n [[i * j | j <- [0 ..]] | i <- [0 ..]])
  , take n (zipWith ($) (cycle [(+ 3), (* 4)]) [1 ..])
  )
