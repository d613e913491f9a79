-- Lists: zipping and unzipping.
module Data.List
  ( zipWith, zip, unzip, zipWith3, zip3, unzip3, zipWith4, zip4, unzip4, zipWith5, zip5, unzip5,
    zipWith6, zip6, unzip6, zipWith7, zip7, unzip7
  ) where

-- | Combines two lists element by element, as far as the shortest goes.
zipWith :: (a -> b -> r) -> [a] -> [b] -> [r]
zipWith combine (a : as) (b : bs) = combine a b : zipWith combine as bs
zipWith _ [] _ = []
zipWith _ (_ : _) [] = []

-- | Makes tuples from two lists, as far as the shortest goes.
zip :: [a] -> [b] -> [(a, b)]
zip as bs = zipWith (,) as bs

-- | Takes a list of tuples apart into two lists.
unzip :: [(a, b)] -> ([a], [b])
unzip [] = ([], [])
unzip ((a, b) : rest) = case unzip rest of
  (as, bs) -> (a : as, b : bs)

-- | Combines three lists element by element, as far as the shortest goes.
zipWith3 :: (a -> b -> c -> r) -> [a] -> [b] -> [c] -> [r]
zipWith3 combine (a : as) (b : bs) (c : cs) = combine a b c : zipWith3 combine as bs cs
zipWith3 _ [] _ _ = []
zipWith3 _ (_ : _) [] _ = []
zipWith3 _ (_ : _) (_ : _) [] = []

-- | Makes tuples from three lists, as far as the shortest goes.
zip3 :: [a] -> [b] -> [c] -> [(a, b, c)]
zip3 as bs cs = zipWith3 (,,) as bs cs

-- | Takes a list of tuples apart into three lists.
unzip3 :: [(a, b, c)] -> ([a], [b], [c])
unzip3 [] = ([], [], [])
unzip3 ((a, b, c) : rest) = case unzip3 rest of
  (as, bs, cs) -> (a : as, b : bs, c : cs)

-- | Combines four lists element by element, as far as the shortest goes.
zipWith4 :: (a -> b -> c -> d -> r) -> [a] -> [b] -> [c] -> [d] -> [r]
zipWith4 combine (a : as) (b : bs) (c : cs) (d : ds) =
  combine a b c d : zipWith4 combine as bs cs ds
zipWith4 _ _ _ _ _ = []

-- | Makes tuples from four lists, as far as the shortest goes.
zip4 :: [a] -> [b] -> [c] -> [d] -> [(a, b, c, d)]
zip4 as bs cs ds = zipWith4 (,,,) as bs cs ds

-- | Takes a list of tuples apart into four lists.
unzip4 :: [(a, b, c, d)] -> ([a], [b], [c], [d])
unzip4 [] = ([], [], [], [])
unzip4 ((a, b, c, d) : rest) = case unzip4 rest of
  (as, bs, cs, ds) -> (a : as, b : bs, c : cs, d : ds)

-- | Combines five lists element by element, as far as the shortest goes.
zipWith5 :: (a -> b -> c -> d -> e -> r) -> [a] -> [b] -> [c] -> [d] -> [e] -> [r]
zipWith5 combine (a : as) (b : bs) (c : cs) (d : ds) (e : es) =
  combine a b c d e : zipWith5 combine as bs cs ds es
zipWith5 _ _ _ _ _ _ = []

-- | Makes tuples from five lists, as far as the shortest goes.
zip5 :: [a] -> [b] -> [c] -> [d] -> [e] -> [(a, b, c, d, e)]
zip5 as bs cs ds es = zipWith5 (,,,,) as bs cs ds es

-- | Takes a list of tuples apart into five lists.
unzip5 :: [(a, b, c, d, e)] -> ([a], [b], [c], [d], [e])
unzip5 [] = ([], [], [], [], [])
unzip5 ((a, b, c, d, e) : rest) = case unzip5 rest of
  (as, bs, cs, ds, es) -> (a : as, b : bs, c : cs, d : ds, e : es)

-- | Combines six lists element by element, as far as the shortest goes.
zipWith6 :: (a -> b -> c -> d -> e -> f -> r) -> [a] -> [b] -> [c] -> [d] -> [e] -> [f] -> [r]
zipWith6 combine (a : as) (b : bs) (c : cs) (d : ds) (e : es) (f : fs) =
  combine a b c d e f : zipWith6 combine as bs cs ds es fs
zipWith6 _ _ _ _ _ _ _ = []

-- | Makes tuples from six lists, as far as the shortest goes.
zip6 :: [a] -> [b] -> [c] -> [d] -> [e] -> [f] -> [(a, b, c, d, e, f)]
zip6 as bs cs ds es fs = zipWith6 (,,,,,) as bs cs ds es fs

-- | Takes a list of tuples apart into six lists.
unzip6 :: [(a, b, c, d, e, f)] -> ([a], [b], [c], [d], [e], [f])
unzip6 [] = ([], [], [], [], [], [])
unzip6 ((a, b, c, d, e, f) : rest) = case unzip6 rest of
  (as, bs, cs, ds, es, fs) -> (a : as, b : bs, c : cs, d : ds, e : es, f : fs)

-- | Combines seven lists element by element, as far as the shortest goes.
zipWith7 :: (a -> b -> c -> d -> e -> f -> g -> r) -> [a] -> [b] -> [c] -> [d] -> [e] -> [f] -> [g] -> [r]
zipWith7 combine (a : as) (b : bs) (c : cs) (d : ds) (e : es) (f : fs) (g : gs) =
  combine a b c d e f g : zipWith7 combine as bs cs ds es fs gs
zipWith7 _ _ _ _ _ _ _ _ = []

-- | Makes tuples from seven lists, as far as the shortest goes.
zip7 :: [a] -> [b] -> [c] -> [d] -> [e] -> [f] -> [g] -> [(a, b, c, d, e, f, g)]
zip7 as bs cs ds es fs gs = zipWith7 (,,,,,,) as bs cs ds es fs gs

-- | Takes a list of tuples apart into seven lists.
unzip7 :: [(a, b, c, d, e, f, g)] -> ([a], [b], [c], [d], [e], [f], [g])
unzip7 [] = ([], [], [], [], [], [], [])
unzip7 ((a, b, c, d, e, f, g) : rest) = case unzip7 rest of
  (as, bs, cs, ds, es, fs, gs) -> (a : as, b : bs, c : cs, d : ds, e : es, f : fs, g : gs)
