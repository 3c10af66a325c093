package robot

import (
	"errors"
	"fmt"
	"slices"
)

const treeOnly = "a URDF must be a tree, so remove one joint of the loop"

// edge is a joint with the names of its links.
type edge struct {
	joint         Joint
	parent, child string
}

// growTree gives each link its joint, and orders the links from the root outwards.
func (r *reader) growTree(links []Link, edges []edge) ([]Link, error) {
	if len(links) == 0 {
		return nil, errors.New("the URDF has no <link>")
	}
	if err := r.resolveMimics(edges); err != nil {
		return nil, err
	}
	if err := r.attach(links, edges); err != nil {
		return nil, err
	}
	children := map[int][]int{}
	var roots []string
	for i, l := range links {
		children[l.Parent] = append(children[l.Parent], i)
		if l.Parent < 0 {
			roots = append(roots, l.Name)
		}
	}
	var ordered []Link
	reached := make([]bool, len(links))
	var visit func(old, parent int)
	visit = func(old, parent int) {
		for _, i := range children[old] {
			reached[i] = true
			ordered = append(ordered, links[i])
			ordered[len(ordered)-1].Parent = parent
			visit(i, len(ordered)-1)
		}
	}
	visit(-1, -1)
	if lost := slices.Index(reached, false); lost >= 0 {
		return nil, fmt.Errorf("joints %s form a loop; %s", shortList(loopAbove(links, lost)), treeOnly)
	}
	if len(roots) > 1 {
		return nil, fmt.Errorf("no joint connects links %s; a URDF has one root, so add a fixed joint or remove a link", shortList(roots))
	}
	return ordered, nil
}

func (r *reader) attach(links []Link, edges []edge) error {
	index := map[string]int{}
	for i, l := range links {
		if _, taken := index[l.Name]; taken {
			return fmt.Errorf("two links are named %q", l.Name)
		}
		index[l.Name] = i
		links[i].Parent, links[i].Joint = -1, Joint{Kind: Fixed, Origin: Identity()}
	}
	for _, e := range edges {
		for _, name := range []string{e.parent, e.child} {
			if _, ok := index[name]; !ok {
				return fmt.Errorf("joint %q names link %q, which the URDF does not have", e.joint.Name, name)
			}
		}
		child := &links[index[e.child]]
		if child.Parent >= 0 {
			loop := fmt.Sprintf("joints %q and %q close a loop at link %q; %s", child.Joint.Name, e.joint.Name, e.child, treeOnly)
			r.flaws = append(r.flaws, flaw{text: loop}, flaw{joint: child.Joint.Name, text: loop}, flaw{joint: e.joint.Name, text: loop})
			if e.joint.Name < child.Joint.Name { // urdfdom keeps the last in the alphabet
				continue
			}
		}
		child.Parent, child.Joint = index[e.parent], e.joint
	}
	return nil
}

// loopAbove lists the joints of the loop that the ancestors of a link run into.
func loopAbove(links []Link, link int) []string {
	for range links {
		link = links[link].Parent
	}
	names := []string{links[link].Joint.Name}
	for i := links[link].Parent; i != link; i = links[i].Parent {
		names = append(names, links[i].Joint.Name)
	}
	return names
}

// resolveMimics makes every mimic joint follow a joint that mimics none. One that cannot is held still.
func (r *reader) resolveMimics(edges []edge) error {
	joints := map[string]*Joint{}
	for i := range edges {
		j := &edges[i].joint
		if joints[j.Name] != nil {
			return fmt.Errorf("two joints are named %q", j.Name)
		}
		joints[j.Name] = j
	}
	for i := range edges {
		j := &edges[i].joint
		for steps := 0; j.Leader != ""; steps++ {
			leader := joints[j.Leader]
			if leader != nil && leader.Leader == "" {
				break
			}
			if leader == nil || steps > len(edges) {
				text := fmt.Sprintf("joint %q mimics %q, which the URDF does not have", j.Name, j.Leader)
				if leader != nil {
					text = fmt.Sprintf("joint %q mimics a loop of mimic joints; one of them must move by itself", j.Name)
				}
				r.flaws = append(r.flaws, flaw{joint: j.Name, text: text})
				j.Leader, j.Multiplier, j.Offset = "", 1, 0
				break
			}
			j.Leader, j.Multiplier, j.Offset = leader.Leader, j.Multiplier*leader.Multiplier, j.Multiplier*leader.Offset+j.Offset
		}
	}
	return nil
}
