-- Stores cards and results, and re-ranks their assets, as one step.
-- An older card or result never replaces a newer one, whichever arrives first.
-- An asset's rank is the highest of the urgencies that it is given; the domain computes those.
local order, pending, stale, no_data, newest = unpack(KEYS)
local prefix, scale, span = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local changes = cjson.decode(ARGV[4])

local SLOTS, LONGEST_TRAIL = 24, 1500

-- Keeps the peak and the last point of each slot, so that a short outage is never thinned away.
-- Of the points before the span, only the last is kept.
local function thin(trail, now)
  local start = math.max(tonumber(trail:match('^%d+')), now - span)
  local width = math.max((now - start) / SLOTS, 1)
  local slots, slot = {}, {}
  for time, value in trail:gmatch('(%d+):(%d+)') do
    local place = math.max(math.floor((time - start) / width), -1)
    if place ~= slot.place then
      slot = {place = place, peak = -1}
      table.insert(slots, slot)
    end
    slot.last = time .. ':' .. value .. ' '
    if place < 0 or tonumber(value) > slot.peak then
      slot.peak, slot.highest = tonumber(value), slot.last
    end
  end
  local kept = {}
  for _, each in ipairs(slots) do
    table.insert(kept, each.highest == each.last and each.last or each.highest .. each.last)
  end
  return table.concat(kept)
end

local function extend_trail(key, trail, at, worst)
  local value = math.floor(100 * worst / scale + 1e-9)
  local last_time, last_value = trail:sub(-20):match('(%d+):(%d+) $')
  if tonumber(last_value) ~= value then
    at = math.max(at, tonumber(last_time) or 0)
    trail = trail .. string.format('%.0f:%d ', at, value)
    redis.call('HSET', key, 'trail', #trail > LONGEST_TRAIL and thin(trail, at) or trail)
  end
end

-- For each study in a JSON list, its three fields and its id. Most assets have the same list.
local known_fields = {}
local function fields_of(studies)
  if not known_fields[studies] then
    local fields, ids = {}, cjson.decode(studies)
    for _, study in ipairs(ids) do
      table.insert(fields, 'order:result:' .. study)
      table.insert(fields, 'urgency:' .. study)
      table.insert(fields, 'owed:result:' .. study)
    end
    known_fields[studies] = {fields, ids}
  end
  return unpack(known_fields[studies])
end

local function rerank(asset, at)
  local key = prefix .. asset
  local card = redis.call(
    'HMGET', key, 'studies', 'revision', 'doubt', 'trail', 'changed', 'floor', 'inputs'
  )
  -- The revision and the time of each study's last change, where they may not be the card's.
  local inputs = card[7] and card[7] ~= '{}' and cjson.decode(card[7]) or {}
  local doubt = tonumber(card[3] or 0)
  local worst, known, since = tonumber(card[6] or 0), 0, nil
  local fields, ids = fields_of(card[1] or '[]')
  local held = #fields > 0 and redis.call('HMGET', key, unpack(fields))
  for first = 1, #fields, 3 do
    local revision, urgency, owed = unpack(held, first, first + 2)
    local wanted, changed = unpack(inputs[ids[(first + 2) / 3]] or {card[2], card[5]})
    -- A result is owed from the first change that it lacks, however many follow.
    if not revision or tonumber(revision) < tonumber(wanted) then
      if not owed then
        redis.call('HSET', key, fields[first + 2], changed)
      end
      since = math.min(since or math.huge, tonumber(owed or changed))
    end
    worst = math.max(worst, tonumber(urgency or 0))
    known = known + (revision and 1 or 0)
  end
  local listed = #fields > 0
  if listed then
    redis.call('ZADD', order, string.format('%.0f', -(worst + doubt)), asset)
  else
    redis.call('ZREM', order, asset)
  end
  if listed and known == #fields / 3 then
    extend_trail(key, card[4] or '', at, worst)
  end
  local unknown = worst < scale and (doubt % 2 == 1 or known == 0)
  if since then
    redis.call('ZADD', pending, since, asset)
  else
    redis.call('ZREM', pending, asset)
  end
  redis.call(listed and doubt >= 2 and 'SADD' or 'SREM', stale, asset)
  redis.call(listed and unknown and 'SADD' or 'SREM', no_data, asset)
end

local touched, last_card = {}, tonumber(redis.call('GET', newest) or 0)
for _, change in ipairs(changes) do
  local key, guard = prefix .. change.asset, 'order:' .. change.field
  local gain = tonumber(change.order) - tonumber(redis.call('HGET', key, guard) or 0)
  if change.field == 'card' then
    last_card = math.max(last_card, tonumber(change.order))
  elseif gain > 0 then
    redis.call('HDEL', key, 'owed:' .. change.field)
  end
  if gain >= 0 then
    redis.call('HSET', key, guard, change.order, unpack(change.values))
    touched[change.asset] = math.max(change.at, touched[change.asset] or 0)
  end
end
redis.call('SET', newest, string.format('%.0f', last_card))
for asset, at in pairs(touched) do
  rerank(asset, at)
end
