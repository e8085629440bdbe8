// The lookup of a field recipe.

// The place in the maps under a page's corner, for one of that page's patches.
vec2 pf_patch_source(ivec2 page_corner, int number)
{
    ivec2 entry = ivec2(number % PF_PAGE_SIZE.x, PF_PAGE + 1 + number / PF_PAGE_SIZE.x);
    return pf_fetch_position(page_corner + entry) - PF_BIAS;
}

PfTaps pf_field_taps(vec2 position, int seed, bool distant)
{
    vec2 centred = position - 0.5;
    ivec2 texel = ivec2(floor(centred)) + pf_seed_shift(seed);
    texel -= PF_PERIOD * pf_floor_div(texel, PF_PERIOD);
    ivec2 square = texel / PF_SPACING, page = square / PF_PAGE;
    ivec2 page_corner = page * PF_PAGE_SIZE, first = page_corner + square % PF_PAGE;
    vec2 local = vec2(texel - page * PF_PAGE * PF_SPACING) + fract(centred) + 0.5;
    vec2 share = (vec2(texel % PF_SPACING) + fract(centred))
        / vec2(min(PF_PERIOD - square * PF_SPACING, PF_SPACING));
    if (distant) {  // the nearest node alone
        ivec4 node = pf_fetch(first + ivec2(share + 0.5));
        return pf_one_tap(local + pf_patch_source(page_corner, node.w) + vec2(node.xy - 128) * PF_BEND_STEP);
    }

    mat4 nodes;
    for (int corner = 0; corner < 4; corner++)
        nodes[corner] = vec4(pf_fetch(first + ivec2(corner & 1, corner >> 1)) - ivec4(128, 128, 128, 0));
    vec4 numbers = vec4(nodes[0].w, nodes[1].w, nodes[2].w, nodes[3].w);
    vec4 left = vec4(1.0 - share.x, share.x, 1.0 - share.x, share.x) * vec4(1.0 - share.yy, share.yy);
    PfTaps taps = pf_one_tap(local);
    taps.rotation = (nodes * left).z * PF_ROTATION_STEP;
    for (int tap = 0; tap < 4; tap++) {  // the corners of one patch make one tap, with their mean bend
        vec4 own = left * vec4(equal(numbers, vec4(numbers[tap])));
        left -= own;
        taps.weights[tap] = dot(own, vec4(1.0));
        if (taps.weights[tap] > 0.0) {
            vec2 bend = (nodes * own).xy / taps.weights[tap] * PF_BEND_STEP;
            taps.places[tap] += pf_patch_source(page_corner, int(numbers[tap])) + bend;
        }
    }
    return taps;
}
