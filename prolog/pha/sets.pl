:- module(pha_sets,
          [ no_sets/1,                  % -Sets
            add_set/3,                  % +Set, +Sets0, -Sets
            holds_subset/2              % +Sets, +Set
          ]).
:- use_module(library(assoc), [empty_assoc/1, get_assoc/3, max_assoc/3, put_assoc/4]).

/** <module> An index of found sets that answers subset queries

Sets is a trie over sorted lists: `end` where a set ends, else an assoc from
the next element to a trie. Supersets of a stored set need no place in it.
*/

%!  no_sets(-Sets) is det.

no_sets(Sets) :-
    empty_assoc(Sets).

%!  add_set(+Set:ordset, +Sets0, -Sets) is det.

add_set([], _, end).
add_set([Element|Rest], Sets0, Sets) :-
    (   Sets0 == end
    ->  Sets = end
    ;   (   get_assoc(Element, Sets0, Branch0)
        ->  true
        ;   no_sets(Branch0)
        ),
        add_set(Rest, Branch0, Branch),
        put_assoc(Element, Sets0, Branch, Sets)
    ).

%!  holds_subset(+Sets, +Set:ordset) is semidet.
%
%   Some member of Sets is a subset of Set, or equal to it.

holds_subset(Sets, Set) :-
    (   Sets == end
    ->  true
    ;   Set = [Element|Rest],
        (   get_assoc(Element, Sets, Branch),
            holds_subset(Branch, Rest)
        ->  true
        ;   max_assoc(Sets, Last, _),
            Element @< Last,            % or the rest, which is sorted, is past every key
            holds_subset(Sets, Rest)
        )
    ).
