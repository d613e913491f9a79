-- Printers that are written with `++`, whose inverses are parsers.

import Data.List (intercalate)

data Token = Open | Close | Symbol Char deriving (Eq, Show)
data Nest = Atom Char | Group [Nest] deriving (Eq, Show)

-- case: tokens ; Group [Atom 'a',Group [],Group [Atom 'b']] ==> [Open,Symbol 'a',Open,Close,Open,Symbol 'b',Close,Close]
-- fails backward: tokens ; [Open,Symbol 'a']
-- fails backward: tokens ; [Symbol 'a',Close]
tokens :: Nest -> [Token]
tokens (Atom c) = [Symbol c]
tokens (Group parts) = [Open] ++ concatMap tokens parts ++ [Close]

data Shape = Dot | Ring Shape | Row [Shape] | Tagged Bool Shape deriving (Eq, Show)

-- The separator also occurs within the pieces, so splitting on it would not do.
-- case: draw ; Row [Dot,Row [Dot,Ring Dot],Row [],Tagged True Dot] ==> "<.; <.; (.)>; <>; yes.>"
-- fails backward: draw ; "<.;.>"
-- fails backward: draw ; "<.; >"
draw :: Shape -> String
draw Dot = "."
draw (Ring inner) = between "(" ")" (draw inner)
draw (Row shapes) = between "<" ">" (intercalate "; " (map draw shapes))
draw (Tagged flag inner) = (if flag then "yes" else "no") ++ draw inner

between :: String -> String -> String -> String
between open close text = open ++ text ++ close

-- A field must not hold what follows it.
-- case: setting ; ("key","a=b") ==> "key=a=b"
-- case: setting ; ("","") ==> "="
-- fails: setting ; ("a=b","c")
-- fails backward: setting ; "key"
setting :: (String, String) -> String
setting (key, value) = key ++ "=" ++ value

-- case: table ; [("a","1"),("bc","")] ==> "a=1\nbc=\n"
table :: [(String, String)] -> String
table = unlines . map setting

-- case: columns ; ("a","b","c") ==> "a b c"
columns :: (String, String, String) -> String
columns (a, b, c) = unwords [a, b, c]

data Term = Number Int | Minus Term | Plus Term Term deriving (Eq, Show)
data Code = Load Int | Negate | Add deriving (Eq, Show)

-- case: postfix ; Plus (Minus (Number 1)) (Plus (Number 2) (Number 3)) ==> [Load 1,Negate,Load 2,Load 3,Add,Add]
-- fails backward: postfix ; [Load 1,Add]
-- fails backward: postfix ; [Load 1,Load 2]
postfix :: Term -> [Code]
postfix (Number n) = [Load n]
postfix (Minus a) = postfix a ++ [Negate]
postfix (Plus a b) = postfix a ++ postfix b ++ [Add]

-- case: emit ; Plus (Number 1) (Minus (Number 2)) ==> [Load 1,Load 2,Negate,Add]
emit :: Term -> [Code]
emit term = before term []
  where
    before (Number n) rest = Load n : rest
    before (Minus a) rest = before a (Negate : rest)
    before (Plus a b) rest = before a (before b (Add : rest))

-- case: escape ; "a%\n" ==> "a%%%n"
-- fails backward: escape ; "%a"
escape :: String -> String
escape text = [c | original <- text, c <- one original]
  where
    one '%' = "%%"
    one '\n' = "%n"
    one c = [c]

-- case: doubled ; [1,-2] ==> [2,-1,1,0]
doubled :: [Int] -> [Int]
doubled = concatMap (\n -> map (+ 1) (if n > 0 then [n, -2] else [0, n + 1]))
