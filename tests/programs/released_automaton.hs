-- A second-order cellular automaton: each cell's next state is its state one step ago, flipped by a
-- rule on its present neighbours. Whatever the rule, time can run backward.

import Data.Bits

type Row = [Int]

-- case: evolve ; 3 ; ([0,0,0,0,0,0,0],[0,0,0,1,0,0,0]) ==> ([0,1,1,1,0,1,0],[1,1,1,1,1,1,1])
evolve :: Int -> (Row, Row) -> (Row, Row)
evolve 0 rows = rows
evolve steps (past, present) = evolve (steps - 1) (present, future 0 present past)

-- The present row is read-only, and the past row becomes the future one.
future :: Int -> Row -> Row -> Row
future _ [] [] = []
future left (cell : cells) (old : olds) =
  old `xor` rule left cell (first cells) : future cell cells olds

first :: Row -> Int
first [] = 0
first (cell : _) = cell

-- Wolfram's rule 30.
rule :: Int -> Int -> Int -> Int
rule left cell right = left `xor` (cell .|. right)
