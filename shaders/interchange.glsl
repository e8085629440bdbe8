// The lookup of an interchange recipe: its grid, and the patch over that. Layouts are resolved already.

// The place of a square's texel in one plane, for the layout that its owner's home picks.
ivec2 pf_in_layout(ivec2 square, int plane, ivec2 tile, int seed)
{
    ivec2 place = square + ivec2(plane * PF_NODES, 0);
    vec2 home = vec2(pf_fetch(place).xy) * 0.25 - 2.0 + vec2(tile);
    return place + ivec2(0, (1 + pf_pick(home, seed, PF_LAYOUTS)) * PF_NODES);
}

PfTaps pf_interchange_taps(vec2 position, int seed, bool distant)
{
    ivec2 tile = pf_floor_div(ivec2(floor(position)), PF_BLOCK);
    vec2 inside = position - vec2(tile * PF_BLOCK);
    vec2 along = inside * float(PF_NODES) / vec2(PF_BLOCK);
    ivec2 node = min(ivec2(along), PF_NODES - 1);
    ivec2 square = node + ivec2(((tile.x + tile.y) & 1) * 3 * PF_NODES, PF_FIRST_ROW);

    ivec4 bytes = pf_fetch(pf_in_layout(square, 0, tile, seed));
    vec4 corners = step(128.0, vec4(bytes));
    vec2 share = along - vec2(node), rows = mix(corners.xz, corners.yw, share.x);
    float cover = clamp((mix(rows.x, rows.y, share.y) - 0.5) * PF_SHARPNESS + 0.5, 0.0, 1.0);
    cover = distant ? step(0.5, cover) : cover;

    vec2 over = inside;
    if (cover > 0.0) {
        int plane = bytes.w % 170 == 85 ? 2 : 1;
        over += pf_fetch_position(pf_in_layout(square, plane, tile, seed)) - PF_SHIFT_BIAS;
    }
    if (cover == 1.0)
        return pf_one_tap(over);
    PfTaps taps = pf_grid_taps(position, 0, distant);
    taps.over = over;
    taps.cover = cover;
    return taps;
}
