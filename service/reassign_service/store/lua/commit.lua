-- Append to a journal, or delete it, if its head is the expected one. Lua has no rollback: check first, write last.
-- KEYS: meta, journal, kept blobs, index of ids, then one for each new blob, then one for each receipt.
-- ARGV: a JSON plan, then the body of each entry, then the body of each receipt.
local meta, journal, kept, index = KEYS[1], KEYS[2], KEYS[3], KEYS[4]
local plan = cjson.decode(ARGV[1])
local entries, blobs = plan.entries, plan.blobs
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

local token = redis.call('HGET', meta, 'token') or ''
if token ~= plan.base then
  -- The sender may be asking again after a lost reply. The entry in the place of its first one tells.
  if plan.deletes then
    return {token == '' and 'absent' or 'unclear', now}
  end
  local found = redis.call('XRANGE', journal, entries[1][1], entries[1][1])[1]
  if not found then
    return {'unclear', now}
  elseif found[2][2] ~= entries[1][2] then
    return {'conflict', now}
  end
  redis.call('HSET', meta, 'confirmed', now) -- a write, so that a WAIT on this connection covers the entry
  return {'stored', now}
end
-- After a stall the sender may have answered that nothing was stored.
if now > plan.deadline then
  return {'late', now}
end
for k = 1, #blobs do
  if redis.call('EXISTS', KEYS[4 + k]) == 0 then
    return {'expired', now}
  end
end

if plan.deletes then
  for _, blob in ipairs(redis.call('ZRANGE', kept, 0, -1)) do
    redis.call('UNLINK', blob)
  end
  redis.call('UNLINK', meta, journal, kept)
  redis.call('ZREM', index, plan.id)
else
  -- A full Redis refuses only a script's first write, and only one that takes memory.
  for k, entry in ipairs(entries) do
    redis.call('XADD', journal, entry[1], 'token', entry[2], 'body', ARGV[1 + k])
  end
  redis.call('HSET', meta, 'format', plan.format, 'revision', entries[#entries][1], 'token', entries[#entries][2])
  if token == '' then
    redis.call('HSET', meta, 'origin', entries[1][2])
    redis.call('ZADD', index, 0, plan.id)
  end
  for k, revision in ipairs(blobs) do
    redis.call('PERSIST', KEYS[4 + k])
    redis.call('ZADD', kept, revision, KEYS[4 + k])
  end
end
for k = 1, #KEYS - 4 - #blobs do
  redis.call('SET', KEYS[4 + #blobs + k], ARGV[1 + #entries + k], 'EX', plan.receipt_seconds)
end
redis.pcall('PUBLISH', meta, plan.sender)
return {'stored', now}
