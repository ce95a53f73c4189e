-- Lists the ids of a group of assets, worst first, one to a line: one string is far quicker to read.
local order, stale, no_data = KEYS[1], KEYS[2], KEYS[3]
local scale, group, level = tonumber(ARGV[1]), ARGV[2], tonumber(ARGV[3])

local ids
if level then
  local worst, best = -(level + 1) * scale, -level * scale
  ids = redis.call('ZRANGE', order, string.format('(%.0f', worst), string.format('%.0f', best), 'BYSCORE')
else
  ids = redis.call('ZRANGE', order, 0, -1)
end

local set = ({stale = stale, no_data = no_data, normal = no_data})[group]
if set then
  local members, kept = {}, {}
  for _, id in ipairs(redis.call('SMEMBERS', set)) do
    members[id] = true
  end
  for _, id in ipairs(ids) do
    if (members[id] or false) == (group ~= 'normal') then
      table.insert(kept, id)
    end
  end
  ids = kept
end
return table.concat(ids, '\n')
