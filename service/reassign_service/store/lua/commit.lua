-- Append to a journal, or delete it, if its head is the expected one. Lua has no rollback: check first, write last.
-- KEYS: meta, journal, kept blobs, index of ids, events, the blobs to keep or to delete, then one for each receipt.
-- ARGV: a JSON plan, then the body of each entry, of each receipt, and of each batch of events.
local meta, journal, kept, index, events = KEYS[1], KEYS[2], KEYS[3], KEYS[4], KEYS[5]
local plan = cjson.decode(ARGV[1])
local entries = plan.entries
local last_blob = #KEYS - plan.receipts
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

-- The reply to a read, or nil if the key has the wrong type.
local function read(...)
  local reply = redis.pcall(...)
  if type(reply) ~= 'table' or not reply.err then
    return reply
  elseif not string.find(reply.err, 'WRONGTYPE') then
    error(reply)
  end
end

-- This must agree with parse_head in redis/heads.py.
local function head_token()
  local fields = read('HMGET', meta, 'format', 'revision', 'token', 'origin') or {}
  local function matches(k, pattern)
    return fields[k] and string.find(fields[k], pattern)
  end
  if matches(1, '^%d+$') and matches(2, '^%d+$') and matches(3, '^[ -~]+$') and matches(4, '^[ -~]+$') then
    return fields[3]
  end
  local is_listed = #redis.call('ZRANGEBYLEX', index, '[' .. plan.id, '[' .. plan.id) > 0
  return (is_listed or redis.call('EXISTS', meta, journal, kept) > 0) and plan.unreadable or ''
end

local token = head_token()
if token ~= plan.base then
  -- The sender may be asking again after a lost reply. WAIT covers only what this connection wrote, so an
  -- answer that confirms the earlier attempt comes with a write.
  if plan.deletes and token == '' then
    if plan.waits then
      redis.call('SET', meta, '')
      redis.call('UNLINK', meta)
    end
    return {'absent', now}
  elseif plan.deletes or token == plan.unreadable then
    return {'unclear', now}
  end
  -- The entry in the place of the sender's first one tells whose write is there.
  local found = redis.call('XRANGE', journal, entries[1][1], entries[1][1])[1]
  if not found then
    return {'unclear', now}
  elseif found[2][2] ~= entries[1][2] then
    return {'conflict', now}
  end
  redis.call('HSET', meta, 'confirmed', now)
  return {'stored', now}
end
-- After a stall the sender may have answered that nothing was stored.
if now > plan.deadline then
  return {'late', now}
end

local writes = {}
local function add_write(...)
  writes[#writes + 1] = {...}
end

-- Some versions of Redis would write a round number with an exponent.
local function digits(number)
  return string.format('%d', number)
end

-- The number of the last event that is too old. Each append looks at a few batches more than it adds.
local function last_expired_event()
  local last = 0
  for _ = 1, #plan.events + 16 do
    local batch = redis.call('XRANGE', events, digits(last + 1), '+', 'COUNT', 1)[1]
    if not batch or tonumber(batch[2][4]) >= now / 1000 - plan.event_seconds then
      break
    end
    last = tonumber(string.match(batch[1], '^%d+'))
  end
  return last
end

-- A batch's id in the stream is the number of its last event.
local function add_events()
  local newest = tonumber(redis.call('HGET', meta, 'events')) or 0
  local last_expired = 0
  local ahead = read('XRANGE', events, digits(newest + 1), '+', 'COUNT', 1)
  if ahead and #ahead == 0 then
    last_expired = last_expired_event()
  else -- A release that knows no events has deleted the problem, and left these.
    add_write('UNLINK', events)
  end
  for k, batch in ipairs(plan.events) do
    newest = newest + batch[1]
    local body = ARGV[1 + #entries + plan.receipts + k]
    add_write('XADD', events, digits(newest), 'size', batch[1], 'time', batch[2], 'body', body)
  end
  add_write('HSET', meta, 'events', digits(newest))
  add_write('XTRIM', events, 'MINID', digits(math.max(last_expired, newest - plan.most_events) + 1))
  add_write('EXPIRE', events, plan.event_seconds)
end

if plan.deletes then
  -- A Cluster makes sure only of the keys in KEYS, so no other may be touched.
  local is_declared = {}
  for k = 6, last_blob do
    is_declared[KEYS[k]] = true
  end
  for _, blob in ipairs(read('ZRANGE', kept, 0, -1) or {}) do
    if not is_declared[blob] then
      return {'undeclared', now}
    end
    add_write('UNLINK', blob)
  end
  add_write('UNLINK', meta, journal, kept, events)
  redis.call('ZCARD', index) -- A key of the wrong type must fail before the first write.
  add_write('ZREM', index, plan.id)
else
  -- A full Redis refuses only a script's first write, and only one that takes memory.
  for k, entry in ipairs(entries) do
    add_write('XADD', journal, entry[1], 'token', entry[2], 'body', ARGV[1 + k])
  end
  add_write('HSET', meta, 'format', plan.format, 'revision', entries[#entries][1], 'token', entries[#entries][2])
  if token == '' then
    add_write('HSET', meta, 'origin', entries[1][2])
    add_write('ZADD', index, 0, plan.id)
  end
  for k, revision in ipairs(plan.blobs) do
    if redis.call('EXISTS', KEYS[5 + k]) == 0 then
      return {'expired', now}
    end
    redis.call('ZCARD', kept) -- A key of the wrong type must fail before the first write.
    add_write('PERSIST', KEYS[5 + k])
    add_write('ZADD', kept, revision, KEYS[5 + k])
  end
  if #plan.events > 0 then
    add_events()
  end
end
for k = 1, plan.receipts do
  add_write('SET', KEYS[last_blob + k], ARGV[1 + #entries + k], 'EX', plan.receipt_seconds)
end

if redis.acl_check_cmd then -- Redis has this from 7.0 on.
  for _, write in ipairs(writes) do
    if not redis.acl_check_cmd(unpack(write)) then
      return redis.error_reply('NOPERM the ACL does not allow ' .. write[1])
    end
  end
end
for _, write in ipairs(writes) do
  redis.call(unpack(write))
end
redis.pcall('PUBLISH', meta, plan.sender)
return {'stored', now}
