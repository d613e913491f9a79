-- Constants that are worked out by the compiler, and tables in data memory.

import Data.Array
import Data.List (elemIndex)

data Month = Jan | Feb | Mar | Apr | May | Jun | Jul | Aug | Sep | Oct | Nov | Dec
  deriving (Eq, Show)

squares :: [Int]
squares = [n * n | n <- [0 .. 40]]

-- case: plusSquare ; 0 ; 1 ==> 1
-- case: plusSquare ; 40 ; 1 ==> 1601
-- fails: plusSquare ; 41 ; 1
-- fails: plusSquare ; -1 ; 1
plusSquare :: Int -> Int -> Int
plusSquare n x = x + squares !! n

cubes :: Array Int Int
cubes = listArray (-10, 10) [n * n * n | n <- [-10 .. 10]]

-- case: plusCube ; -10 ; 1 ==> -999
-- case: plusCube ; 3 ; 1 ==> 28
-- fails: plusCube ; 11 ; 1
plusCube :: Int -> Int -> Int
plusCube n x = x + cubes ! n

-- case: withPlace ; 'q' ==> ('q',Just 0)
-- case: withPlace ; 'b' ==> ('b',Nothing)
-- case: withPlace ; '!' ==> ('!',Nothing)
withPlace :: Char -> (Char, Maybe Int)
withPlace c = (c, elemIndex c "qwertyuiopasdfghjkl")

-- A copy of a constant is the result's own.
-- case: withSquares ; 3 ==> (3,[0,1,4])
withSquares :: Int -> (Int, [Int])
withSquares n = (n, take n squares)

-- A constant that has no value matters only to the runs that need it.
-- case: plusBroken ; 0 ; 1 ==> 1
-- fails: plusBroken ; 1 ; 1
plusBroken :: Int -> Int -> Int
plusBroken n x = x + (if n == 0 then 0 else squares !! 99)

-- case: withDays ; Feb ==> (Feb,(28,"February"))
-- case: withDays ; Dec ==> (Dec,(31,"December"))
withDays :: Month -> (Month, (Int, String))
withDays month = (month, days month)

days :: Month -> (Int, String)
days Jan = (31, "January")
days Feb = (28, "February")
days Mar = (31, "March")
days Apr = (30, "April")
days May = (31, "May")
days Jun = (30, "June")
days Jul = (31, "July")
days Aug = (31, "August")
days Sep = (30, "September")
days Oct = (31, "October")
days Nov = (30, "November")
days Dec = (31, "December")

-- Both its inputs and its results have gaps.
-- case: scramble ; -3 ==> 40
-- case: scramble ; 16 ==> 21
-- fails: scramble ; -4
-- fails: scramble ; 5
-- fails: scramble ; 17
-- fails backward: scramble ; 19
-- fails backward: scramble ; 30
-- fails backward: scramble ; 41
scramble :: Int -> Int
scramble n = case n of
  { -3 -> 40; -2 -> 22; -1 -> 35; 0 -> 20; 1 -> 27; 2 -> 33; 3 -> 24; 4 -> 38; 6 -> 29; 7 -> 31
  ; 8 -> 26; 9 -> 36; 11 -> 23; 12 -> 39; 13 -> 28; 14 -> 34; 16 -> 21 }

-- case: plusScrambled ; 6 ; 1 ==> 30
-- fails: plusScrambled ; 5 ; 1
-- fails: plusScrambled ; 17 ; 1
-- fails backward: plusScrambled ; -4 ; 1
plusScrambled :: Int -> Int -> Int
plusScrambled n x = x + scramble n
