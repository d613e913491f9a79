-- Two recursive calls in one clause. As loops they need no stack: each node serves as its own frame.

data Tree a = Leaf | Node (Tree a) a (Tree a) deriving (Eq, Show)

-- case: mirror ; Node (Node Leaf 1 Leaf) 2 (Node (Node Leaf 3 Leaf) 4 Leaf) ==> Node (Node Leaf 4 (Node Leaf 3 Leaf)) 2 (Node Leaf 1 Leaf)
mirror :: Tree a -> Tree a
mirror Leaf = Leaf
mirror (Node left x right) = Node (mirror right) x (mirror left)

-- Lists a tree in pre-order, with `Nothing` for a leaf. The inverse builds the tree again.
-- case: serialise ; Node (Node Leaf 'a' Leaf) 'b' Leaf ==> [Just 'b',Just 'a',Nothing,Nothing,Nothing]
-- fails backward: serialise ; [Just 'a',Nothing]
serialise :: Tree a -> [Maybe a]
serialise tree = before tree []
  where
    before Leaf rest = Nothing : rest
    before (Node left x right) rest = Just x : before left (before right rest)
