-- KEYS: the secret. ARGV: a new one. Returns the one that is stored, which is the first that was given.
redis.call('SET', KEYS[1], ARGV[1], 'NX')
return redis.call('GET', KEYS[1])
