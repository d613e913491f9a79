-- A reversible Turing machine that adds one to a binary number, least significant bit first.
-- No two rules lead to the same state with the same symbol, so the machine can run backward.

data Symbol = Blank | O | I deriving (Eq, Show)
data State = Start | Enter | Carry | Leave | Return | Halt deriving (Eq, Show)

-- What lies to the left, nearest first; the symbol under the head; what lies to the right.
type Tape = ([Symbol], Symbol, [Symbol])

-- case: successor ; [I,I,O,I] ==> [O,O,I,I]
-- case: successor ; [I,I] ==> [O,O]
successor :: [Symbol] -> [Symbol]
successor bits = result
  where ([], Blank, result) = run (Start, ([], Blank, bits))

run :: (State, Tape) -> Tape
run (Halt, tape) = tape
run machine = run (step machine)

step :: (State, Tape) -> (State, Tape)
step (Start, (l, Blank, r)) = (Enter, (l, Blank, r))
step (Enter, tape) = (Carry, right tape)
step (Carry, (l, I, r)) = (Enter, (l, O, r))
step (Carry, (l, O, r)) = (Leave, (l, I, r))
step (Carry, (l, Blank, r)) = (Leave, (l, Blank, r))
step (Leave, tape) = (Return, left tape)
step (Return, (l, O, r)) = (Leave, (l, O, r))
step (Return, (l, Blank, r)) = (Halt, (l, Blank, r))

right, left :: Tape -> Tape
right (l, symbol, r) = let (next, rest) = pop r in (push (symbol, l), next, rest)
left (l, symbol, r) = let (next, rest) = pop l in (rest, next, push (symbol, r))

-- The blanks at the far end of the tape are not stored.
push :: (Symbol, [Symbol]) -> [Symbol]
push (Blank, []) = []
push (symbol, rest) = symbol : rest

pop :: [Symbol] -> (Symbol, [Symbol])
pop [] = (Blank, [])
pop (symbol : rest) | symbol /= Blank || rest /= [] = (symbol, rest)
