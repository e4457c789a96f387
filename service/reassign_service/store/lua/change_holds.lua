-- KEYS: the network, its holds. ARGV: its version, how many holds to add, those holds, then the holds to drop.
if redis.call('HGET', KEYS[1], 'version') ~= ARGV[1] then
  return 0
end
local last_added = 2 + tonumber(ARGV[2])
for k = 3, last_added do
  redis.call('ZADD', KEYS[2], 0, ARGV[k])
end
for k = last_added + 1, #ARGV do
  redis.call('ZREM', KEYS[2], ARGV[k])
end
return 1
