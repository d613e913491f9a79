-- Branches that no test near the top of the result tells apart.
import Data.List (delete, elemIndex)
import Data.Maybe (fromJust)

data Side = North | South deriving (Eq, Show)
data Token = Word Int | Stop | Query deriving (Eq, Show)
data Code = Symbol Int | Choice Code Code deriving (Eq, Show)
data Expr = Lit Int | Add Expr Expr | Mul Expr Expr deriving (Eq, Show)
data Instr = Push Int | Plus | Times deriving (Eq, Show)

-- The grammars of the results share no value: even against odd lengths.
-- case: fence ; (North,[(),(),(),()]) ==> [(),(),(),(),(),(),(),()]
-- case: fence ; (South,[(),(),(),()]) ==> [(),(),(),(),(),(),(),(),()]
fence :: (Side, [()]) -> [()]
fence (North, gaps) = posts gaps
fence (South, gaps) = () : posts gaps

posts :: [()] -> [()]
posts [] = []
posts (() : rest) = () : () : posts rest

-- Only the last token differs.
-- case: sentence ; Left [1,2,3,4,5,6] ==> [Word 1,Word 2,Word 3,Word 4,Word 5,Word 6,Stop]
-- case: sentence ; Right [1,2,3,4,5,6] ==> [Word 1,Word 2,Word 3,Word 4,Word 5,Word 6,Query]
-- fails backward: sentence ; [Word 1]
sentence :: Either [Int] [Int] -> [Token]
sentence (Left ns) = foldr ((:) . Word) [Stop] ns
sentence (Right ns) = foldr ((:) . Word) [Query] ns

-- The branch depends on where the result lies in a read-only tree.
-- case: decode ; Choice (Choice (Symbol 1) (Symbol 2)) (Choice (Symbol 3) (Symbol 4)) ; [True,False] ==> 3
-- case: decode ; Choice (Choice (Symbol 1) (Symbol 2)) (Symbol 3) ; [False,True] ==> 2
-- fails: decode ; Choice (Symbol 1) (Symbol 1) ; [True]
-- fails backward: decode ; Choice (Symbol 1) (Symbol 2) ; 3
decode :: Code -> [Bool] -> Int
decode (Symbol n) [] = n
decode (Choice zero _) (False : bits) = decode zero bits
decode (Choice _ one) (True : bits) = decode one bits

-- Only the caller knows where the seam is.
-- case: doubled ; [1,2,3] ==> [1,2,3,1,2,3]
-- fails backward: doubled ; [1,2,1,3]
doubled :: [Int] -> [Int]
doubled xs = glue (twins xs)

twins :: [Int] -> ([Int], [Int])
twins [] = ([], [])
twins (x : xs) = let (as, bs) = twins xs in (x : as, x : bs)

glue :: ([Int], [Int]) -> [Int]
glue ([], back) = back
glue (x : front, back) = x : glue (front, back)

-- case: turn ; 2 ; [1,2,3,4,5] ==> [3,4,5,1,2]
-- case: turn ; 1 ; [1,2] ==> [2,1]
turn :: Int -> [Int] -> [Int]
turn n xs = let (front, back) = splitAt n xs in glue (back, front)

-- case: postfix ; Add (Lit 1) (Mul (Add (Lit 2) (Lit 3)) (Lit 4)) ==> [Push 1,Push 2,Push 3,Plus,Push 4,Times,Plus]
-- fails backward: postfix ; [Push 1,Plus]
postfix :: Expr -> [Instr]
postfix e = go e []
  where
    go (Lit n) rest = Push n : rest
    go (Add a b) rest = go a (go b (Plus : rest))
    go (Mul a b) rest = go a (go b (Times : rest))

-- The argument's constructor selects one clause of the callee.
-- case: book ; Left 5 ==> [5,5]
-- case: book ; Right 5 ==> [5,6]
book :: Either Int Int -> [Int]
book (Left n) = case stamp (North, n) of (a, b) -> [a, b]
book (Right n) = case stamp (South, n) of (a, b) -> [a, b]

stamp :: (Side, Int) -> (Int, Int)
stamp (North, n) = (n, n)
stamp (South, n) = (n, n + 1)

-- The dropped head can only be the separator.
-- case: fields ; ',' ; "ab,,c" ==> ["ab","","c"]
-- fails backward: fields ; ',' ; ["a,b"]
fields :: Char -> String -> [String]
fields separator text = case break (== separator) text of
  (field, []) -> [field]
  (field, _ : rest) -> field : fields separator rest

-- The search that finds nothing need not be undone, since `fromJust` then fails.
-- case: ranks ; "abn" ; "banana" ==> [1,1,2,1,1,1]
-- fails: ranks ; "ab" ; "c"
ranks :: String -> String -> [Int]
ranks _ [] = []
ranks table (c : cs) = fromJust (elemIndex c table) : ranks (c : delete c table) cs

-- A recursive guard is the exit test.
-- case: mark ; [1,2] ; Left 2 ==> 2
-- case: mark ; [1,2] ; Right 3 ==> 3
mark :: [Int] -> Either Int Int -> Int
mark seen (Left x) | x `elem` seen = x
mark seen (Right x) | x `notElem` seen = x

-- case: signed ; 6 ; 3 ==> -3
-- case: signed ; 4 ; 3 ==> 3
signed :: Int -> Int -> Int
signed n x = if isPower n then x else negate x
  where isPower m = m == 1 || even m && isPower (m `div` 2)

-- case: paired ; ([1,2],"ab") ==> [(1,'a'),(2,'b')]
-- fails: paired ; ([1,2],"a")
-- fails: paired ; ([1],"ab")
paired :: ([Int], String) -> [(Int, Char)]
paired (ns, cs) = zip ns cs

-- case: bumped ; [1,2] ==> [2,3]
bumped :: [Int] -> [Int]
bumped xs = case xs of { x : rest -> x + 1 : bumped rest; _ -> [] }

-- Both clauses give `Just True`, so going backward there is no way to another result.
-- fails backward: settle ; False ; Just False
settle :: Bool -> Maybe Bool -> Maybe Bool
settle False (Just b) | c == False = settle c (Just True) where c = b
settle _ v | v == Just True = v

-- Its transformed form gets a check that stops valid inputs.
-- not read again: ranks
